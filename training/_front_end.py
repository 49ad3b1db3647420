"""The product's own filters, beat detector and grouping, run on a training recording."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Bools, Floats
from analysis.beats.groups import BeatGroups, group_beats
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import intervals_s
from analysis.classification.beat_windows import BEFORE, beat_windows
from analysis.classification.dominant import Dominance, find_dominance
from analysis.filtering.leads import Filtered, filter_ecg

_SETTINGS = analysis.Settings()


def read_leads(header: Path) -> tuple[Floats, float]:
    channels = analysis.read(header, kind="ecg").channels_of("ecg")
    return np.array([channel.read() for channel in channels]), channels[0].fs_hz


def filter_leads(leads: Floats, fs_hz: float) -> Filtered:
    return filter_ecg([analysis.Channel.from_array(lead, fs_hz) for lead in leads], _SETTINGS.filtering)


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """Its judgements of shape and timing give model-made labels where a database has none."""

    filtered: Filtered
    beats_s: Floats

    @classmethod
    def of(cls, leads: Floats, fs_hz: float) -> "FrontEnd":
        filtered = filter_leads(leads, fs_hz)
        return cls(filtered, detect_qrs(filtered, _SETTINGS.beats).beats_s)

    @cached_property
    def rr_s(self) -> Floats:
        return intervals_s(self.beats_s, self.filtered.faults.min(axis=0))

    @cached_property
    def groups(self) -> BeatGroups:
        return group_beats(self.filtered, self.beats_s)

    @cached_property
    def dominance(self) -> Dominance:
        return find_dominance(self.groups, self.filtered.signal, self.beats_s, self.rr_s)

    @cached_property
    def windows(self) -> tuple[Floats, Bools]:
        beats = slice(0, len(self.beats_s))
        dominant = self.dominance.groups_of(beats)
        return beat_windows(self.filtered, self.beats_s, beats, self.dominance.mean_beats, dominant)

    @property
    def dominant_is_wide(self) -> bool:
        return bool(self.dominance.traits[self.dominance.by_part[0], 0] > 0.3)

    @property
    def is_typical(self) -> Bools:
        """Whether the QRS is like the dominant one in at least half of the leads."""
        return (self._misfit < 0.3).mean(axis=1) >= 0.5

    @property
    def is_odd(self) -> Bools:
        return (self._misfit > 0.6).mean(axis=1) >= 0.6

    @property
    def is_early(self) -> Bools:
        """Clearly sooner than both the interval before and the one after."""
        padded_s = np.pad(self.rr_s, 1, constant_values=np.nan)
        return (self.rr_s < 0.85 * padded_s[:-2]) & (self.rr_s < 0.8 * padded_s[2:])

    @cached_property
    def _misfit(self) -> Floats:
        qrs = self.windows[0][:, :, BEFORE - 10 : BEFORE + 11]
        return (qrs[..., 3] ** 2).sum(axis=2) / ((qrs[..., 1] ** 2).sum(axis=2) + 1e-9)
