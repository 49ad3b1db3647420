"""The atrial papers' figures beside ours: ``python -m benchmarks.atrial``."""
