"""Who a file says that its patient is. It is kept out of recordings and results, which get shared."""

from analysis.io.identity._person import Identity
from analysis.io.identity._reading import read_identity

__all__ = ["Identity", "read_identity"]
