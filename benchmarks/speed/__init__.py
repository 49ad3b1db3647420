"""Time and memory on long recordings: ``python -m benchmarks.speed [PART ...]``. Needs Linux."""
