"""Small circuits that give what a read-out wants of a state, without the wires of its grid."""
