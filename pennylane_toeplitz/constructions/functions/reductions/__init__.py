"""Constructions that reduce a target to others, which the whole list then serves."""
