"""Diagonal exponentials and product formulas."""
