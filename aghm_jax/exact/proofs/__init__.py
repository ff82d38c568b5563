"""The exact methods, and the rule that shares the work out among them."""
