"""Rigid motions, boxes, points on faces, features."""
