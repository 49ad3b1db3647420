"""A report as a page: what its templates are given, what its viewer fetches, and its figures."""
