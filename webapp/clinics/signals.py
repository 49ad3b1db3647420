"""What this app tells the apps above it.

The audit trail is sent the ``request``, the row concerned as ``subject``, and perhaps a ``detail``.
"""

from django.dispatch import Signal

access_changed = Signal()
invitation_withdrawn = Signal()
settings_changed = Signal()

# Sent inside the transaction, with the ``invitation`` and the ``seed`` of its link.
invitation_made = Signal()
