"""The classes and limits that the dashboard's figures use."""

from enum import IntEnum

HIGH_BURDEN_PCT = 20
RISE_POINTS = 10
UNKNOWN = -1
"""Stands for an age band, burden band or source that is not known."""


class AfStatus(IntEnum):
    """What a recording says about AF. A patient has the highest status among their recordings.

    The numbers appear in the addresses of patient lists, so they must not change.
    """

    INCONCLUSIVE = 1
    NO_AF = 2
    FLUTTER = 3
    AF_SUGGESTED = 4
    AF_ON_ECG = 5


AF_STATUSES = {
    AfStatus.AF_ON_ECG: "AF on ECG",
    AfStatus.AF_SUGGESTED: "AF suggested only",
    AfStatus.FLUTTER: "Flutter, no AF",
    AfStatus.NO_AF: "No AF found",
    AfStatus.INCONCLUSIVE: "Inconclusive only",
}
# The sources from which a burden is measured. They are never pooled.
SOURCES = {"ecg": "ECG", "pulse": "PPG or intervals"}
# The urgencies by which patients are counted. Each includes those above it.
COUNTED_URGENCIES = {"critical": "Any critical finding", "urgent": "Any urgent or critical finding"}
SEXES = {"female": "Female", "male": "Male", "other": "Other", "unknown": "Not stated"}

# Each band's label, with the value below which it ends. The last band has no end.
AGE_BANDS = {"Under 55": 55, "55–64": 65, "65–74": 75, "75–84": 85, "85 and over": None}
AGE_GROUPS = {**dict(enumerate(AGE_BANDS)), UNKNOWN: "Not stated"}
# The first band ends just above zero, and so holds exactly the patients with no AF.
BURDEN_BANDS = {
    "0%": 1e-9,
    "Under 1%": 1,
    "1 to <5%": 5,
    "5 to <20%": 20,
    "20 to <50%": 50,
    "50 to <95%": 95,
    "95% or more": None,
}
