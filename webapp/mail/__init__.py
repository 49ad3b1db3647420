"""Word to people: mail through the operator's server, and the notice of urgent findings on every page."""
