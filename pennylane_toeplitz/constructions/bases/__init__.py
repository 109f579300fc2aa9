"""Bases of modes as circuits, the choice among them, and targets that are diagonal in one."""
