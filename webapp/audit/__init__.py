"""The audit trail, and its page."""
