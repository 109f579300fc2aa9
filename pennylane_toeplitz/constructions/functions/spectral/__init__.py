"""Spectral filters: a change to the eigenbasis, and the function of each eigenvalue there."""
