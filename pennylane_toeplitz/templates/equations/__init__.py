"""Linear equations as a user states them, and the circuits for them."""
