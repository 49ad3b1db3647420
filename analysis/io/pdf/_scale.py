"""Millimetres to seconds and millivolts, from what is printed, checked against the grid and the pulse."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.io.pdf import _printed
from analysis.io.pdf._rows import Row
from analysis.io.pdf._sheet import Sheet

USUAL_SPEED_MM_PER_S = 25.0
_USUAL_GAIN_MM_PER_MV = 10.0
_PULSE_S = 0.2
_AGREEMENT = 0.04
# A printer's dot on a pulse of 10 mm.
_PULSE_ERROR = 0.015


@dataclass(frozen=True)
class Scale:
    speeds_mm_per_s: tuple[float, ...]
    """As printed."""
    zoom: float
    """Millimetres on this page for one of the paper as it was meant to be printed."""
    gains_mm_per_mv: tuple[float, float]
    """Of limb and chest leads, on this page."""
    is_mv: bool
    rivals: tuple[float, ...]
    """Other factors on the speed that the page leaves open."""
    doubt: str
    """Why the speed cannot be used unless something else bears it out."""
    notes: tuple[str, ...]

    def mm_per_s(self, row: Row, sheet: Sheet) -> float:
        """Where a page prints several speeds, a row has the one printed nearest to it."""
        if len(self.speeds_mm_per_s) == 1:
            return self.zoom * self.speeds_mm_per_s[0]
        captions = [(abs(y - row.level), speed) for y, speed in sheet.speed_captions]
        return self.zoom * (min(captions)[1] if captions else self.speeds_mm_per_s[0])


def scale_of(sheet: Sheet, sheets: Sequence[Sheet]) -> Scale:
    """What a page does not say, it takes from the others."""
    speeds = sheet.speeds_mm_per_s or sorted({speed for each in sheets for speed in each.speeds_mm_per_s})
    all_lines = [line for each in sheets for line in each.lines]
    gains = _printed.gains_mm_per_mv(sheet.lines if _printed.names_a_gain(sheet.lines) else all_lines)
    grid = next((each.grid_zooms for each in (sheet, *sheets) if each.grid_zooms), None)
    pulses = next((each.pulses for each in (sheet, *sheets) if each.pulses), ())
    # Where the gain of the chest leads is halved, the taller pulse is that of the limb leads.
    pulse = max(pulses, key=lambda each: each.height_mm, default=None)
    pulse_zoom = pulse.height_mm / max(gains) if pulse and gains else None
    zoom, zoom_upwards = grid or (1.0, 1.0)
    rivals: list[float] = []
    notes: list[str] = []
    doubt = ""
    is_mv = gains is not None
    if grid and pulse_zoom and not _agree(pulse_zoom, zoom_upwards):
        is_mv = False
        rivals.append(pulse_zoom / zoom)
        notes.append("The calibration pulse does not match the printed gain, so heights are not to scale.")
        if zoom != 1:
            doubt = "its grid and its calibration pulse disagree about the size of the page"
    elif pulse and pulse_zoom and not grid and abs(pulse_zoom - 1) > _PULSE_ERROR:
        zoom = zoom_upwards = pulse_zoom
        rivals.append(1 / zoom)
        if not _agree(zoom, 1) and not any(
            _agree(pulse.width_mm / zoom, _PULSE_S * speed) for speed in speeds
        ):
            doubt = "its calibration pulse does not match the printed gain, and it has no grid"
    elif grid and not pulse_zoom and zoom != 1:
        rivals.append(1 / zoom)
    elif not grid and not pulse_zoom:
        notes.append(
            "No grid or calibration pulse confirms the printed scale. The page was taken as full size."
        )
    if abs(zoom - 1) > _PULSE_ERROR:
        notes.append(f"The page is at {zoom:.0%} of its true size, and the scale was corrected for that.")
    if not speeds:
        doubt = "it prints no paper speed"
        rivals = [2.0, 0.5]
    elif len(speeds) > 1:
        doubt = "it prints several paper speeds"
        rivals = []
    if gains:
        page_gains = (gains[0] * zoom_upwards, gains[1] * zoom_upwards)
    elif pulse and all(_agree(each.height_mm, pulse.height_mm) for each in pulses):
        page_gains = (pulse.height_mm, pulse.height_mm)
        is_mv = True
    else:
        page_gains = (_USUAL_GAIN_MM_PER_MV, _USUAL_GAIN_MM_PER_MV)
        notes.append("The PDF gives no single gain, so heights are not to scale.")
    return Scale(
        tuple(speeds or [USUAL_SPEED_MM_PER_S]), zoom, page_gains, is_mv, tuple(rivals), doubt, tuple(notes)
    )


def even_step_mm(row: Row) -> float | None:
    """The distance between a row's points, if each is a sample. Those on a straight line may be missing."""
    piece = max(row.pieces, key=len)
    steps_mm = np.diff(piece[:, 0])
    usual_mm = np.median(steps_mm)
    if usual_mm <= 0:
        return None
    n_samples = np.maximum(np.round(steps_mm / usual_mm), 1)
    step_mm = float(steps_mm.sum() / n_samples.sum())
    drift_mm = np.cumsum(steps_mm - step_mm * n_samples)
    return step_mm if np.abs(drift_mm).max() < 0.3 * step_mm else None


def _agree(one: float, other: float) -> bool:
    return abs(one / other - 1) < _AGREEMENT
