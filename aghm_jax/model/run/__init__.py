"""A run: what is asked, when to stop, and what comes back."""
