"""Robust design of a chain: its sizes, tolerances and fits."""
