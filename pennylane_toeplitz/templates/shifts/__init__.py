"""The cyclic shifts."""
