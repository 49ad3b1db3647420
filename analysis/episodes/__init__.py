"""From evidence to episodes, burden and a verdict."""
