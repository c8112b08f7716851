"""The dimensions on TechDraw's pages, and their tolerances."""
