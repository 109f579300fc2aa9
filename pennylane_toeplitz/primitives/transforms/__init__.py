"""Circuits made of the other primitives: sums, polynomials, filters and transforms."""
