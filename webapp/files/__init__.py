"""Where bytes lie: the two storages, and scratch space. Both storages fail with ``OSError``."""
