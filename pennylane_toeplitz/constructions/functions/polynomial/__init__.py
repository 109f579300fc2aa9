"""Polynomials in a block encoding of the operator."""
