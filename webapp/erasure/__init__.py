"""Erasing a patient or a recording for good."""
