"""Tracking the frequency of the atrial signal, and what it says about an episode."""
