"""A number that stands for a set of finding codes, and is short enough for an index."""

import hashlib
from collections.abc import Iterable
from typing import Any

from django.db import models

NOT_SEARCHED = 0


def search_key(codes: Iterable[str]) -> int:
    """Keys are stored, so this rule must never change."""
    text = " ".join(sorted(codes))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:7]) if text else NOT_SEARCHED


class SearchKeyField(models.BigIntegerField):
    """Follows its row's ``searched_for`` whenever the row is saved, also by ``bulk_create``."""

    def pre_save(self, model_instance: Any, add: bool) -> int:
        key = search_key(model_instance.searched_for)
        setattr(model_instance, self.attname, key)
        return key
