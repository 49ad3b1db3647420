"""Finding pulses in PPG, and the time in which they cannot be trusted."""
