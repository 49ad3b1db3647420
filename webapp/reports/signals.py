"""What this app tells the apps above it."""

from django.dispatch import Signal

# Sent with a member's ``request`` and the version as ``stored``, before its page is rendered.
report_opened = Signal()
