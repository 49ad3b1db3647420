"""What happens to a recording that the apps above this one must know."""

from django.dispatch import Signal

# Sent by ``reports`` with a member's ``request`` and the version as ``stored``, before it renders the page.
report_opened = Signal()
# Sent inside the transaction that saves a version's findings, with it as ``stored`` and them as ``groups``.
findings_saved = Signal()
# Sent inside the transaction that files ``recordings`` away from the patients they had, with the ``request``.
taken_from_patients = Signal()
