"""Powers of the cyclic shifts."""
