"""Seeded scripts that rebuild the shipped models. See docs/research/model-card.md."""
