"""Product formulas for an exponential, and their errors."""
