"""What a user does with an operation: solve, run, read out, count and export."""
