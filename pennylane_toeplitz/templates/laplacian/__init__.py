"""Functions of the Laplacian."""
