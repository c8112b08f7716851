"""Interference and least clearance along a mechanism's travel."""
