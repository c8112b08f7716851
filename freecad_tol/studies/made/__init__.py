"""Parts as made: each is made on its own, rides on its supports and floats in its play."""
