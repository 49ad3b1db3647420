"""Adding to a report's diary of symptoms, and removing from it."""
