"""The host loop: compile, run in chunks, stop, report."""
