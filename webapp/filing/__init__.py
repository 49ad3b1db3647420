"""Assigning many recordings to their patients: a proposal for each, a preview, and the filing."""
