"""Finding heartbeats, and the time in which they cannot be found."""
