"""The engine: one problem, a function of a grid operator, with one list of candidates."""
