"""Pairs and scenarios: read from tables of their own, or drawn from estimates."""
