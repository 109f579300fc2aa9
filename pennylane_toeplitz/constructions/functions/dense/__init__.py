"""Targets that are computed classically and synthesised as they are."""
