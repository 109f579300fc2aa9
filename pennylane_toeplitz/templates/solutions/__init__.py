"""Circuits that load an equation's inputs and solve it."""
