"""What the signal network learns from: recordings, with the states that each of their cells may be in.

Many labels only rule states out. A false alarm, for one, shows that there is no VT, but not whether the
signal can be read. So a cell has a set of allowed states, as bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.classification.signal_inputs import CELL_SAMPLES
from analysis.classification.signal_states import State, usual_sizes
from analysis.filtering.leads import Filtered
from analysis.spans import contains, merged, true_runs
from analysis.usability import CELL_S, Cause
from datasets.alarm_labels import PLOTTED_FROM_S, VF_SPANS_S, VT_SPANS_S
from datasets.diagnoses import ALARM_S, alarm_of, cinc_labels, diagnoses
from datasets.reference import load_reference, ventricular_runs_s
from datasets.splits import fold_of, training_headers
from training._front_end import FrontEnd, filter_leads, read_leads
from training.simulation import scripts, simulations
from training.simulation.edits import edited_recording
from training.simulation.shapes import FS_HZ

ORGANISED, VT, VF, SILENT, ARTEFACT = (1 << state for state in State)
ANY = ORGANISED | VT | VF | SILENT | ARTEFACT
HARMLESS = ORGANISED | ARTEFACT
UNKNOWN = -1

_VFDB_STATES = {
    "VT": VT | VF,
    "VFL": VT | VF,
    "VF": VF,
    "VFIB": VF,
    # Much of the labelled asystole shows fine fibrillation, chest compressions or a few dying beats.
    "ASYS": SILENT | VF | ARTEFACT,
    "NOISE": ANY,
    "HGEA": ORGANISED | VT,
    "VER": ANY,
}
# In these records, plots show noise over an ordinary rhythm. In the others it may be resuscitation.
_VFDB_WITH_PLAIN_NOISE = ("421", "422", "425", "428")
# Here the labelled VT is plainly monomorphic. Elsewhere it shades into flutter and fibrillation.
_VFDB_WITH_PLAIN_VT = ("421", "602", "611", "615")
_FALSE_ALARM_STATES = {"vt": HARMLESS, "vf": HARMLESS | VT, "asystole": HARMLESS}
_SCRIPT_SHARES: dict[scripts.Writer, float] = {
    scripts.ventricular_runs: 0.4,
    scripts.real: 0.1,
    scripts.sinus_tachycardia: 0.06,
    scripts.svt: 0.07,
    scripts.flutter: 0.06,
    scripts.paced: 0.03,
    scripts.pauses: 0.12,
    scripts.atrial_runs: 0.02,
    scripts.second_degree_block: 0.08,
    scripts.complete_block: 0.06,
}
_N_SIMULATED = 3000
_LEAST_P_WAVE = 0.045


@dataclass(frozen=True, eq=False)
class SignalExample:
    source: str
    fold: int
    leads: Floats
    """Filtered, at 100 Hz, in units of each lead's usual size."""
    sizes_mv: Floats
    usable: Bools
    allowed: Ints
    blocked: Ints
    """For each cell: whether it holds a P wave that is not conducted, or ``UNKNOWN``."""
    centres: Ints
    """The cells around which pieces are cut."""


class _Labels:
    def __init__(self, filtered: Filtered, allowed: int, blocked: int) -> None:
        self.filtered = filtered
        self.times_s = CELL_S * (np.arange(filtered.faults.shape[1]) + 0.5)
        self.allowed = np.full(len(self.times_s), allowed, np.uint8)
        self.blocked = np.full(len(self.times_s), blocked, np.int8)

    def within(self, spans_s: Floats | list[tuple[float, float]], margin_s: float = 0.0) -> Bools:
        return contains(merged(np.reshape(spans_s, (-1, 2)) + np.array([-margin_s, margin_s])), self.times_s)

    def mark(self, spans_s: Floats | list[tuple[float, float]], states: int, doubt_s: float) -> None:
        """Within ``doubt_s`` outside the spans, the states of both sides are allowed."""
        self.allowed[self.within(spans_s, doubt_s)] |= states
        self.allowed[self.within(spans_s)] = states

    def mark_beats(self, beats_s: Floats, classes: np.ndarray) -> None:
        """Ventricular runs and silences. Those close to a limit may be taken either way."""
        firsts, stops = true_runs(classes == "V").T
        is_run = (stops - firsts >= 3) & (beats_s[stops - 1] - beats_s[firsts] < 0.75 * (stops - firsts - 1))
        self.allowed[self.within(np.column_stack([beats_s[firsts], beats_s[stops - 1]])[is_run], 0.4)] |= VT
        self.mark(ventricular_runs_s(beats_s, classes) + np.array([-0.05, 0.15]), VT, 0.3)
        gaps_s = np.column_stack([beats_s[:-1], beats_s[1:]])
        lengths_s = np.diff(beats_s)
        self.allowed[self.within(gaps_s[lengths_s > 1.6])] |= SILENT
        self.allowed[self.within(gaps_s[lengths_s > 2.5] + np.array([0.6, -0.35]))] = SILENT

    def mark_blocked(self, p_waves_s: Floats, is_visible: bool) -> None:
        near = np.column_stack([p_waves_s, p_waves_s])
        self.blocked[self.within(near, 0.3)] = UNKNOWN
        self.blocked[self.within(near, CELL_S / 2)] = 1 if is_visible else UNKNOWN

    def example(self, source: str, fold: int, is_centre: Bools, sizes: Floats | None = None) -> SignalExample:
        sizes = usual_sizes(self.filtered) if sizes is None else sizes
        samples = self.filtered.signal.read(0, 2 * CELL_SAMPLES * len(self.times_s))[:, ::2]
        leads = np.clip(samples / sizes[:, None], -100, 100).astype(np.float16)
        usable = self.filtered.faults == Cause.NONE
        centres = np.flatnonzero(is_centre & usable.any(axis=0)).astype(np.int32)
        return SignalExample(source, fold, leads, sizes, usable, self.allowed, self.blocked, centres)


def build_corpus() -> Iterator[SignalExample]:
    rng = np.random.default_rng(0)
    for source in (_malignant(), _alarms(), _holters(), _short_records(rng), _simulated(rng)):
        yield from (example for example in source if len(example.centres))


def _malignant() -> Iterator[SignalExample]:
    for header in training_headers("vfdb"):
        labels = _Labels(filter_leads(*read_leads(header)), ORGANISED, 0)
        reference = load_reference(header)
        states = dict(_VFDB_STATES)
        if header.stem in _VFDB_WITH_PLAIN_NOISE:
            states["NOISE"] = HARMLESS
        if header.stem in _VFDB_WITH_PLAIN_VT:
            states["VT"] = VT
        if header.stem in ("418", "419"):
            states["VFL"] = VF
        for name, allowed in states.items():
            labels.mark(reference.spans_s(name), allowed, 0.5)
        labels.blocked[labels.within(reference.spans_s("ASYS", "NOD", "VER", "SBR", "PM", "NOISE"))] = UNKNOWN
        is_ventricular = labels.allowed & (ORGANISED | ARTEFACT) == 0
        yield labels.example("ventricular", fold_of(header), is_ventricular)
        yield labels.example("asystole", fold_of(header), labels.allowed == states["ASYS"])
        yield labels.example("sick", fold_of(header), labels.allowed & (VT | VF) == 0)
    for header in training_headers("cudb"):
        # cudb does not label VT, so only its slower stretches are known to have none.
        labels = _Labels(filter_leads(*read_leads(header)), ANY, UNKNOWN)
        reference = load_reference(header)
        gaps_s = np.column_stack([reference.beats_s[:-1], reference.beats_s[1:]])
        rr_s = np.diff(reference.beats_s)
        labels.allowed[labels.within(gaps_s[rr_s < 1.5]) & ~labels.within(gaps_s[rr_s < 0.45], 1)] = HARMLESS
        labels.mark(reference.spans_s("VF"), VF, 3)
        yield labels.example("ventricular", fold_of(header), labels.allowed == VF)
        yield labels.example("sick", fold_of(header), labels.allowed == HARMLESS)


def _alarms() -> Iterator[SignalExample]:
    for header in training_headers("cinc2015"):
        alarm = alarm_of(header)
        labels = _Labels(filter_leads(*read_leads(header)), ANY, UNKNOWN)
        is_last = labels.within([(ALARM_S - 8, ALARM_S - 2)])
        if not alarm.is_true or alarm.kind == "tachycardia":
            # Minutes of VF would have set off an alarm of their own.
            labels.allowed[labels.times_s < ALARM_S] = ANY & ~VF
            labels.allowed[labels.within([(ALARM_S - 12, ALARM_S)])] = _FALSE_ALARM_STATES.get(
                alarm.kind, HARMLESS
            )
            labels.blocked[labels.within([(ALARM_S - 12, ALARM_S)])] = UNKNOWN if "brady" in alarm.kind else 0
            yield labels.example("false alarm", fold_of(header), is_last)
            yield labels.example("ward", fold_of(header), labels.times_s < ALARM_S)
        elif header.stem in VT_SPANS_S | VF_SPANS_S:
            spans_s = merged(VT_SPANS_S.get(header.stem, []) + VF_SPANS_S.get(header.stem, []))
            labels.allowed[labels.within([(PLOTTED_FROM_S, spans_s[0, 0])])] = ORGANISED
            labels.mark(VT_SPANS_S.get(header.stem, []), VT, 0.7)
            labels.mark(VF_SPANS_S.get(header.stem, []), VF, 0.7)
            yield labels.example("true alarm", fold_of(header), labels.within(spans_s))


def _holters() -> Iterator[SignalExample]:
    for header in training_headers("svdb") + training_headers("incart"):
        reference = load_reference(header)
        labels = _Labels(filter_leads(*read_leads(header)), ORGANISED, 0)
        labels.mark_beats(reference.beats_s, reference.classes)
        gaps_s = np.column_stack([reference.beats_s[:-1], reference.beats_s[1:]])
        rr_s = np.diff(reference.beats_s)
        # Neither database labels blocks, so an interval that could hide one is not known to be free of it.
        usual_s = np.convolve(np.pad(rr_s, 4, "edge"), np.ones(9) / 9, "valid")
        labels.blocked[labels.within(gaps_s[(rr_s > 1.6 * usual_s) & (reference.classes[:-1] == "N")])] = (
            UNKNOWN
        )
        is_hard = labels.within(gaps_s[(rr_s < 0.5) | (rr_s > 1.15) | (reference.classes[1:] == "V")])
        yield labels.example("holter run", fold_of(header), labels.allowed == VT)
        yield labels.example("holter", fold_of(header), is_hard | (np.arange(len(is_hard)) % 8 == 0))
    for header in training_headers("afpdb") + training_headers("aftdb"):
        labels = _Labels(filter_leads(*read_leads(header)), ORGANISED, 0)
        yield labels.example("holter", fold_of(header), labels.allowed > 0)


def _short_records(rng: np.random.Generator) -> Iterator[SignalExample]:
    strips = training_headers("cinc2017")
    strips = [
        header for index, header in enumerate(strips) if index % 3 == 0 or cinc_labels()[header.stem] in "A~"
    ]
    for header in (
        strips + training_headers("resting") + training_headers("chapman") + training_headers("ludb")
    ):
        leads, fs_hz = read_leads(header)
        front = FrontEnd.of(rng.permutation(leads)[:3], fs_hz)
        source, allowed, blocked = _short_record_labels(header, front)
        labels = _Labels(front.filtered, allowed, blocked)
        gaps_s = np.column_stack([front.beats_s[:-1], front.beats_s[1:]])
        if source != "noisy strip":
            labels.allowed[labels.within(gaps_s[np.diff(front.beats_s) > 1.6])] |= SILENT
        yield labels.example(source, fold_of(header), labels.allowed > 0)
        is_sinus = blocked == 0 and not diagnoses(header) and cinc_labels().get(header.stem, "N") == "N"
        if is_sinus and (edit := edited_recording(front, rng)):
            edited = _Labels(filter_leads(edit.leads, FS_HZ), ORGANISED, 0)
            edited.mark_beats(edit.beats_s, np.full(len(edit.beats_s), "N"))
            edited.mark_blocked(edit.blocked_s, edit.p_wave_size > _LEAST_P_WAVE)
            yield edited.example("edited", fold_of(header), edited.allowed > 0, usual_sizes(front.filtered))


def _short_record_labels(header: Path, front: FrontEnd) -> tuple[str, int, int]:
    if header.parent.name == "cinc2017":
        by_label = {"~": ("noisy strip", HARMLESS, 0), "O": ("strip", HARMLESS | VT, UNKNOWN)}
        return by_label.get(cinc_labels()[header.stem], ("strip", HARMLESS, 0))
    named = diagnoses(header)
    rr_s = float(np.median(np.diff(front.beats_s))) if len(front.beats_s) > 3 else 1.0
    is_hard = (
        rr_s < 0.55 or rr_s > 1.1 or "flutter" in named or (len(front.beats_s) and front.dominant_is_wide)
    )
    may_have_block = "paced" in named or ("av_block" in named and "flutter" not in named)
    return "hard resting" if is_hard else "resting", ORGANISED, UNKNOWN if may_have_block else 0


def _simulated(rng: np.random.Generator) -> Iterator[SignalExample]:
    for fold, script, simulated in simulations(_N_SIMULATED, _SCRIPT_SHARES, rng):
        noise = rng.normal(0, 0.004, simulated.leads.shape)
        labels = _Labels(filter_leads(simulated.leads + noise, FS_HZ), ORGANISED, 0)
        labels.mark_beats(script.beats_s, script.classes)
        labels.mark_blocked(
            script.blocked_s - 0.16 - simulated.pr_shift_s, simulated.p_wave_size > _LEAST_P_WAVE
        )
        sizes = np.exp(rng.normal(0.1, 0.2, len(noise))).astype(np.float32)
        if (labels.allowed == VT).any():
            yield labels.example("simulated run", fold, labels.allowed == VT, sizes)
        else:
            yield labels.example("simulated", fold, labels.allowed > 0, sizes)
