"""Block encodings of any grid operator: varying coefficients, boundary conditions, fields."""
