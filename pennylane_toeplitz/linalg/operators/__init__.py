"""Grids, boundary conditions, and the operators on them."""
