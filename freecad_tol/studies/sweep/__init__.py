"""Stepping, limits that hold together, and heat."""
