"""Which beats a page lists or an edit names, and in what order."""

from dataclasses import dataclass
from urllib.parse import urlencode

import numpy as np

from analysis.result import Beats
from webapp.wording.rhythms import BEAT_CLASSES

CLASS_NAMES = {"N": "Normal", **BEAT_CLASSES}
ORDERS = {"time": "By time", "early": "Shortest interval first", "late": "Longest interval first"}
# People count groups from one, which leaves this number for the beats that are in none.
UNGROUPED = 0
# Times come back from a page rounded.
_ROUNDING_S = 0.02


def group_numbers(beats: Beats) -> np.ndarray:
    assert beats.groups is not None
    return beats.groups.astype(np.int32) + 1


def group_name(number: int) -> str:
    return "Added beats" if number == UNGROUPED else f"Group {number}"


def class_counts(classes: np.ndarray) -> dict[str, int]:
    """By letter, for every class."""
    codes = classes.view(np.uint8)
    return {letter: int(np.count_nonzero(codes == ord(letter))) for letter in CLASS_NAMES}


@dataclass(frozen=True)
class Choice:
    """The beats that meet every condition that is given."""

    group: int | None = None
    beat_class: str = ""
    span_s: tuple[float, float] | None = None
    order: str = ""

    @property
    def is_gallery(self) -> bool:
        """With no condition and no order, the page shows groups and not beats."""
        return self == Choice()

    @property
    def fields(self) -> dict[str, str]:
        from_s, to_s = (f"{time_s:.3f}" for time_s in self.span_s) if self.span_s else ("", "")
        group = "" if self.group is None else str(self.group)
        fields = {
            "group": group,
            "class": self.beat_class,
            "from_s": from_s,
            "to_s": to_s,
            "order": self.order,
        }
        return {name: value for name, value in fields.items() if value}

    @property
    def query(self) -> str:
        return urlencode(self.fields)

    def among(self, beats: Beats) -> np.ndarray:
        """Indexes in the order of time."""
        assert beats.classes is not None
        is_chosen = np.ones(len(beats.time_s), bool)
        if self.group is not None:
            is_chosen &= group_numbers(beats) == self.group
        if self.beat_class:
            is_chosen &= beats.classes.view(np.uint8) == ord(self.beat_class)
        if self.span_s:
            is_chosen &= beats.time_s >= self.span_s[0] - _ROUNDING_S
            is_chosen &= beats.time_s <= self.span_s[1] + _ROUNDING_S
        return np.flatnonzero(is_chosen)

    def ranked(self, beats: Beats, chosen: np.ndarray, places: slice) -> np.ndarray:
        """Those of ``chosen`` at some places in the order. Unknown intervals come last."""
        if self.order not in ("early", "late") or not len(chosen):
            return chosen[places]
        keys = beats.rr_s[chosen] * (1 if self.order == "early" else -1)
        keys[np.isnan(keys)] = np.inf
        # Only those up to the page's end are sorted, since there may be a million.
        last = min(places.stop, len(keys)) - 1
        leading = np.flatnonzero(keys <= np.partition(keys, last)[last])
        return chosen[leading[np.argsort(keys[leading], kind="stable")][places]]
