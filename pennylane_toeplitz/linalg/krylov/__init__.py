"""Any linear system, projected on the few modes that its inputs excite."""
