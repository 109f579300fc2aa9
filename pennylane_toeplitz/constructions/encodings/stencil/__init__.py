"""Block encodings of a stencil, in one axis or several."""
