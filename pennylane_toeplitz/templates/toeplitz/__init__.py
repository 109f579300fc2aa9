"""Toeplitz matrices and their functions."""
