"""Constructions that serve only an inverse."""
