"""Assemblability and the cost of adjustment."""
