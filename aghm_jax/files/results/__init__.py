"""Results as JSON and CSV, and every earlier version of those."""
