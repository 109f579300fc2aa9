"""Running an operation on a device."""
