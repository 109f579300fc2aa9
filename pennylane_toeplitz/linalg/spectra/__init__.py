"""Eigenvalues and eigenmodes that are known in closed form, and bounds on the others."""
