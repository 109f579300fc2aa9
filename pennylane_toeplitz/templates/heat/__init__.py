"""The heat propagator."""
