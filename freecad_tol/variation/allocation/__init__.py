"""The least-cost tolerances that keep a set of margins."""
