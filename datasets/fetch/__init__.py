"""Fetching the databases that PhysioNet serves: ``python -m datasets.fetch``. See docs/research/data.md."""
