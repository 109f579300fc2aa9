"""Targets of low rank, and periodic ones plus a correction of low rank at the boundaries."""
