"""Targets that reach few points, as sums of shifts or as dense blocks on windows."""
