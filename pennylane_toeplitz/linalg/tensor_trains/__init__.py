"""Vectors on a grid as tensor trains: their algebra, and how they are fitted."""
