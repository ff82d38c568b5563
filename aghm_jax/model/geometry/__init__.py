"""Points in the space of the objectives, and directions."""
