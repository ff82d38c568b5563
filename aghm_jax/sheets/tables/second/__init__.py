"""Second tables: find them, and the keys that join them."""
