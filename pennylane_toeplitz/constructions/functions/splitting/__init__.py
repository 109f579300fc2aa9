"""Product formulas for an exponential."""
