"""Re-analysing a clinic or a cohort, and what changed by it."""
