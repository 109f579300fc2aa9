"""Exponentials of a symbol, and product formulas made of them."""
