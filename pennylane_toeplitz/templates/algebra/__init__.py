"""Products and sums of operations."""
