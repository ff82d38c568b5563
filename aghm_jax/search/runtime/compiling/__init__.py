"""Compile a search's programs, and keep them between commands."""
