"""Finds plotly.js inside the plotly package, so that pages need no CDN."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage

_NAME = "plotly.min.js"


class PlotlyFinder(BaseFinder):
    def __init__(self) -> None:
        spec = find_spec("plotly")
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError("Reports need the plotly package: install afscreen's requirements.")
        self._storage = FileSystemStorage(Path(spec.origin).parent / "package_data")

    def check(self, **kwargs: Any) -> list[Any]:
        return []

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        if path != _NAME:
            return []
        return [self._storage.path(_NAME)] if find_all else self._storage.path(_NAME)

    def list(self, ignore_patterns: Iterable[str] | None) -> Iterable[tuple[str, FileSystemStorage]]:
        yield _NAME, self._storage
