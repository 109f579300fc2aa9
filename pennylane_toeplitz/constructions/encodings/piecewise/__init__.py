"""Block encodings of an operator that is held by its pieces, on a grid of any size."""
