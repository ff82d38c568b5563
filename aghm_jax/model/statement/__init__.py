"""A problem as it is stated, and its translation into an instance."""
