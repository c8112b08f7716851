"""The tolerances that a model itself carries (PMI), and the rows that they become."""
