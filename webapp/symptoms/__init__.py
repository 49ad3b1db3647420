"""The diary of symptoms that a clinic types in for a recording."""
