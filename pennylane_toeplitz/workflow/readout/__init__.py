"""From shots to answers."""
