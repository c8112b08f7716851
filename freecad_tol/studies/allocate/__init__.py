"""Least-cost tolerances for a model."""
