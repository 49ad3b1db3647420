"""The gallery of strips, in which findings and episodes are decided on, and the page view."""
