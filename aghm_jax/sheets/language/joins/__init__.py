"""Second tables as they join the items: their keys, their rows, and what they lack."""
