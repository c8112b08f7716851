"""Geometric tolerances on parts as made: frames joined to faces, and how features move in their zones."""
