"""What a circuit costs, and why it was chosen."""
