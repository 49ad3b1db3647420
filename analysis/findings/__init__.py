"""The kinds of finding, their rules and urgency, and the one conclusion."""
