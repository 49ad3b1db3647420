"""Loading, splits and scoring of the public databases. Training and the benchmarks stand on it."""
