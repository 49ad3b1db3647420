"""Seeded scripts that rebuild the shipped models. See docs/model-card.md."""
