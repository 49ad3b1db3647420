"""One patient's recordings over time."""
