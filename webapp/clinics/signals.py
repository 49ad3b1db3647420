"""What this app tells the audit trail, which stands above it.

Each is sent with the ``request``, the row concerned as ``subject``, and perhaps a ``detail``.
"""

from django.dispatch import Signal

access_changed = Signal()
invitation_withdrawn = Signal()
settings_changed = Signal()
