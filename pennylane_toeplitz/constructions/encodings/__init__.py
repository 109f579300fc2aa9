"""Block encodings of stencils, shifts and diagonals."""
