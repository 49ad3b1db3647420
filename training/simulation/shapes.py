"""The real beats that simulated recordings are made of, kept apart by fold."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.beats.cutting import windows_at
from datasets.diagnoses import cinc_labels, diagnoses
from datasets.reference import load_reference
from datasets.splits import N_FOLDS, fold_of, training_headers
from training._cache import cached_arrays
from training._front_end import FrontEnd, read_leads

FS_HZ = 200
_BEFORE = 70
TEMPLATE_S = np.arange(-_BEFORE, 121) / FS_HZ
_KINDS = ("sinus", "ventricular", "paced")


@dataclass(frozen=True, eq=False)
class Shapes:
    """Single-lead beats over ``TEMPLATE_S``, whose QRS is 1 from peak to peak."""

    sinus: Floats
    ventricular: Floats
    paced: Floats


def load_shapes() -> list[Shapes]:
    arrays = cached_arrays("shapes", _collect)
    return [Shapes(*(arrays[f"{kind} {fold}"] for kind in _KINDS)) for fold in range(N_FOLDS)]


def mean_beats(front: FrontEnd, beats_s: Floats) -> Floats:
    """The median beat of each lead over ``TEMPLATE_S``, with its isoelectric level at zero."""
    medians = np.median(windows_at(front.filtered.signal, beats_s, _BEFORE, len(TEMPLATE_S)), axis=0)
    return medians - np.median(medians[:, (TEMPLATE_S > -0.3) & (TEMPLATE_S < -0.06)], axis=1, keepdims=True)


def _collect() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    found: dict[str, list[Floats]] = defaultdict(list)
    strips = [header for header in training_headers("cinc2017") if cinc_labels()[header.stem] == "N"][::4]
    resting = [
        header
        for index, header in enumerate(training_headers("resting"))
        if index % 3 == 0 or diagnoses(header) & {"paced", "ventricular_ectopy"}
    ]
    for header in strips + resting + training_headers("ludb"):
        for kind, shapes in _of_short_record(header, rng):
            found[f"{kind} {fold_of(header)}"] += shapes
    for header in training_headers("svdb") + training_headers("incart"):
        for kind, shapes in _of_holter(header, rng):
            found[f"{kind} {fold_of(header)}"] += shapes
    return {name: np.array(shapes, np.float32) for name, shapes in found.items()}


def _of_short_record(header: Path, rng: np.random.Generator) -> list[tuple[str, list[Floats]]]:
    front = FrontEnd.of(*read_leads(header))
    if len(front.beats_s) < 7:
        return []
    named = diagnoses(header)
    has_room = np.diff(front.beats_s, append=0) > 0.75
    usual_s = front.beats_s[front.is_typical & has_room]
    found = []
    if "paced" in named:
        if len(usual_s) > 2 and front.dominant_is_wide:
            found.append(("paced", _scaled(mean_beats(front, usual_s))))
    elif not named & {"af", "flutter", "av_block"} and len(usual_s) > 0.7 * len(front.beats_s):
        found.append(("sinus", _scaled(rng.permutation(mean_beats(front, usual_s))[:4])))
    if "ventricular_ectopy" in named:
        for beat_s in front.beats_s[front.is_odd & front.is_early & has_room][:1]:
            found.append(("ventricular", _scaled(mean_beats(front, np.array([beat_s])))))
    return found


def _of_holter(header: Path, rng: np.random.Generator) -> list[tuple[str, list[Floats]]]:
    front = FrontEnd.of(*read_leads(header))
    reference = load_reference(header)
    has_room = np.diff(reference.beats_s, append=0) > 0.72
    ventricular_s = rng.permutation(reference.beats_s[(reference.classes == "V") & has_room])[:12]
    found = [("ventricular", _scaled(mean_beats(front, np.array([beat_s])))) for beat_s in ventricular_s]
    slow_s = reference.beats_s[(reference.classes == "N") & has_room & np.roll(has_room, 1)]
    # The beats of a suspected AF have no P wave, so only records with few irregular beats lend theirs.
    if len(slow_s) > 20 and np.median(np.abs(np.diff(reference.beats_s, 2))) < 0.05:
        found.append(("sinus", 6 * _scaled(mean_beats(front, slow_s[:200]))))
    return found


def _scaled(beats: Floats) -> list[Floats]:
    sizes = np.ptp(beats[:, np.abs(TEMPLATE_S) < 0.08], axis=1)
    return [beat / size for beat, size in zip(beats, sizes, strict=True) if size > 0.6 * np.ptp(beat) > 0]
