"""A product as a network of fits, and its linear model."""
