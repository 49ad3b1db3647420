"""Dangerous rhythms read from the signal itself, and the beat series that takes them into account."""
