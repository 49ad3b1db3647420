"""What this app tells the apps above it."""

from django.dispatch import Signal

# Sent once, with the ``reanalysis``, inside the transaction that ends or cancels it.
reanalysis_ended = Signal()
