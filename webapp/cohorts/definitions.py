"""The classes and limits behind the dashboard's figures."""

from enum import IntEnum

HIGH_BURDEN_PCT = 20
RISE_POINTS = 10


class Finding(IntEnum):
    """A patient has the highest finding of their recordings."""

    INCONCLUSIVE = 1
    NO_AF = 2
    FLUTTER = 3
    AF_SUGGESTED = 4
    AF_ON_ECG = 5


FINDINGS = {
    Finding.AF_ON_ECG: "AF on ECG",
    Finding.AF_SUGGESTED: "AF suggested only",
    Finding.FLUTTER: "Flutter, no AF",
    Finding.NO_AF: "No AF found",
    Finding.INCONCLUSIVE: "Inconclusive only",
}
SOURCES = {"ecg": "ECG", "pulse": "PPG or intervals"}
SEXES = {"female": "Female", "male": "Male", "other": "Other", "unknown": "Not stated"}

# Each band's label, with the value below which it ends. The last is open.
AGE_BANDS = {"Under 55": 55, "55–64": 65, "65–74": 75, "75–84": 85, "85 and over": None}
# The first ends just above zero, and so holds exactly the patients with no AF.
BURDEN_BANDS = {
    "0%": 1e-9,
    "Under 1%": 1,
    "1 to <5%": 5,
    "5 to <20%": 20,
    "20 to <50%": 50,
    "50 to <95%": 95,
    "95% or more": None,
}
