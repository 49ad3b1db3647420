from dataclasses import dataclass

from analysis._options import CheckedSettings, option


@dataclass(frozen=True)
class FindingSettings(CheckedSettings):
    """The limits at which something becomes a finding, and at which its urgency rises."""

    vf_s: float = option(4.0, "Ventricular fibrillation or flutter lasts at least this many seconds.", 4, 30)
    vt_beats: int = option(3, "Ventricular tachycardia has at least this many beats.", 3, 30)
    vt_bpm: float = option(100.0, "Ventricular tachycardia is faster than this.", 100, 200)
    urgent_vt_beats: int = option(6, "Ventricular tachycardia is urgent from this many beats.", 3, 100)
    critical_vt_s: float = option(30.0, "Ventricular tachycardia is critical from this many seconds.", 5, 300)
    pause_s: float = option(3.0, "A pause lasts at least this many seconds.", 2, 10)
    critical_pause_s: float = option(6.0, "A pause is critical from this many seconds.", 3, 30)
    svt_beats: int = option(3, "A supraventricular run has at least this many beats.", 3, 30)
    svt_bpm: float = option(100.0, "A supraventricular run is faster than this.", 100, 200)
    review_svt_beats: int = option(20, "A supraventricular run needs review from this many beats.", 3, 200)
    urgent_svt_s: float = option(
        30.0, "A fast supraventricular run is urgent from this many seconds.", 5, 600
    )
    urgent_svt_bpm: float = option(150.0, "That run must be at least this fast.", 100, 250)
    rapid_af_bpm: float = option(150.0, "AF or flutter is rapid from this rate.", 100, 250)
    rapid_af_s: float = option(60.0, "That rate must last this many seconds.", 10, 3600)
    bradycardia_bpm: float = option(40.0, "Bradycardia is slower than this.", 20, 60)
    bradycardia_beats: int = option(5, "Bradycardia lasts at least this many beats.", 3, 60)
    urgent_bradycardia_bpm: float = option(30.0, "In an ECG, bradycardia is urgent under this rate.", 15, 60)
    tachycardia_bpm: float = option(140.0, "Tachycardia is faster than this.", 100, 250)
    tachycardia_beats: int = option(17, "Tachycardia lasts at least this many beats.", 3, 200)
    slow_mean_bpm: float = option(45.0, "A mean rate under this is a finding.", 20, 60)
    fast_mean_bpm: float = option(110.0, "A mean rate over this is a finding.", 90, 200)
    pattern_cycles: int = option(3, "Bigeminy and trigeminy repeat at least this many times.", 3, 30)
    review_pattern_s: float = option(
        30.0, "Bigeminy and trigeminy need review from this many seconds.", 0, 3600
    )
    frequent_ectopy_pct: float = option(
        3.0, "Premature beats are frequent from this share of beats.", 0.1, 50
    )
    paced_pct: float = option(10.0, "Pacing needs review above this share of beats.", 0, 100)
