"""Exponentials and inverses as matrices of low rank, found without an entry for each point."""
