"""Learned models: what they are fed, how they run, and the evidence that they give."""
