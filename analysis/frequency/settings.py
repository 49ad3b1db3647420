from dataclasses import dataclass
from typing import Literal

from analysis._options import CheckedSettings, option

Tracker = Literal["viterbi", "hmm", "profile", "stft", "anf", "dfe"]


@dataclass(frozen=True)
class FrequencySettings(CheckedSettings):
    tracker: Tracker = option("viterbi", "How the fibrillatory frequency is tracked.")
    # Sandberg 2007, the study of frequency tracking, section 4.1.
    hmm_step_hz: float = option(0.5, "HMM and Viterbi: usual change between frames (d).", 0.05, 3.0)
    hmm_initiation: float = option(0.98, "HMM: chance that a track starts (u).", 0.001, 0.999)
    hmm_termination: float = option(0.01, "HMM: chance that a track ends (v).", 0.001, 0.999)
    hmm_amplitude: float = option(
        0.1, "HMM: design amplitude (a), against a noise variance of 0.1.", 0.02, 0.3
    )
    profile_gain: float = option(0.1, "Profile: weight of each valid frame (alpha).", 0.01, 1.0)
    # Anonymous (undated) in docs/bibliography.md, sections 3.4 and 5.2.2.
    anf_beta: float = option(0.94, "ANF: narrowness of the band-pass (beta).", 0.5, 0.999)
    anf_delta: float = option(0.96, "ANF: memory of the update (delta).", 0.5, 0.999)
    dfe_step: float = option(0.02, "DFE: step size (mu), for an input of unit amplitude.", 0.0005, 0.2)
    termination_hz: float = option(5.7, "AF faster than this is predicted not to terminate.", 3.0, 12.0)
