"""Coefficients and operators that are held by their pieces, on a grid of any size."""
