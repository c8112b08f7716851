"""A model's mechanism, exported as a chain."""
