"""Every kind of finding. Pages, files, lists and the terminal know of a kind only through its entry."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from analysis.findings import atrial, beat_patterns, extra_beats, pauses, rates, unusual, urgency, ventricular
from analysis.findings.observations import Observations
from analysis.recording import Kind
from analysis.result import Finding, Result

_ECG: tuple[Kind, ...] = ("ecg",)
_WITHOUT_ECG: tuple[Kind, ...] = ("ppg", "rr")


@dataclass(frozen=True)
class FindingKind:
    code: str
    title: str
    """As a heading or a table cell."""
    meaning: str
    """One or two sentences for a reader who does not know the term."""
    detect: Callable[[Observations], Iterable[Finding]]
    one: str = ""
    """The clause for a single finding. The fields are those of ``wording.clause``."""
    many: str = ""
    """The clause for several. Where either is empty, it is made from the title."""
    recordings: tuple[Kind, ...] = ("ecg", "ppg", "rr")
    """The kinds of recording in which it can be seen."""
    is_overall: bool = False
    """Whether it describes the recording as a whole, so that there is no one strip to show."""
    is_last_resort: bool = False
    """Whether it is reported only where no other finding needs review."""
    worse_when_slower: bool = False
    """Whether its slowest finding is the worst, and not its longest."""
    is_warning: bool = False
    """Whether it may be a dangerous rhythm, so that an inconclusive result must lead with it."""
    rating: urgency.Rating = field(default=urgency.always("review"))
    """The urgency of one that a reviewer adds."""


_ENTRIES = (
    FindingKind(
        "vf",
        "Ventricular fibrillation or flutter",
        "Chaotic or very fast ventricular waves with no separate beats. The heart does not pump in it.",
        ventricular.find_vf,
        one="ventricular fibrillation or flutter for {duration}",
        many="ventricular fibrillation or flutter {count} times, the longest for {duration}",
        recordings=_ECG,
        rating=urgency.always("critical"),
    ),
    FindingKind(
        "vt",
        "Ventricular tachycardia",
        "A fast run of beats that start in the ventricles.",
        ventricular.find_vt,
        one="ventricular tachycardia for {duration} ({n_beats:,} beats at {rate_bpm:.0f} bpm)",
        many="{count} runs of ventricular tachycardia, the longest for {duration} "
        "({n_beats:,} beats at {rate_bpm:.0f} bpm)",
        recordings=_ECG,
        rating=urgency.of_vt,
    ),
    FindingKind(
        "pause",
        "Pause",
        "No heartbeat for several seconds while the signal was connected.",
        pauses.find_pauses,
        one="1 pause of {duration}",
        many="{count} pauses, the longest of {duration}",
        recordings=_ECG,
        rating=urgency.of_pause,
    ),
    FindingKind(
        "av_block",
        "AV block",
        "P waves that no beat follows: a block of the second degree or higher.",
        pauses.find_av_block,
        one="AV block of the second degree or higher for {duration}",
        many="AV block of the second degree or higher {count} times, the longest for {duration}",
        recordings=_ECG,
        rating=urgency.always("urgent"),
    ),
    FindingKind(
        "rapid_af",
        "Rapid AF or flutter",
        "AF or flutter with a sustained, very fast ventricular rate.",
        atrial.find_rapid_af,
        one="AF or flutter at {rate_bpm:.0f} bpm for {duration}",
        many="{count} stretches of rapid AF or flutter, the longest at {rate_bpm:.0f} bpm for {duration}",
        recordings=_ECG,
        rating=urgency.always("urgent"),
    ),
    FindingKind(
        "wide_tachycardia",
        "Wide-complex tachycardia",
        "Fast, wide beats that look conducted, as with a bundle branch block. It could be ventricular.",
        ventricular.find_wide_tachycardia,
        one="a wide-complex tachycardia at {rate_bpm:.0f} bpm for {duration}, which could be ventricular",
        many="{count} stretches of wide-complex tachycardia, which could be ventricular",
        recordings=_ECG,
        is_warning=True,
    ),
    FindingKind(
        "unclear_rhythm",
        "Dangerous rhythm or artefact",
        "The signal could be ventricular tachycardia or fibrillation, or only artefact. Look at the strip.",
        ventricular.find_unclear_rhythm,
        one="{duration} that could be a dangerous ventricular rhythm or only artefact",
        many="{count} stretches that could be a dangerous ventricular rhythm or only artefact",
        recordings=_ECG,
        is_warning=True,
    ),
    FindingKind(
        "unclear_silence",
        "Asystole or a loose lead",
        "A quiet signal with no beat in or beside it. The heart may have stopped, or a lead come off.",
        pauses.find_unclear_silence,
        one="{duration} without a heartbeat, which could be asystole or a loose lead",
        many="{count} stretches without a heartbeat, which could be asystole or a loose lead",
        recordings=_ECG,
        is_warning=True,
    ),
    FindingKind(
        "svt",
        "Supraventricular tachycardia",
        "A fast run that starts abruptly above the ventricles, and is not AF or flutter.",
        atrial.find_svt,
        one="a supraventricular run of {n_beats:,} beats at {rate_bpm:.0f} bpm",
        many="{count} supraventricular runs, the longest of {n_beats:,} beats at {rate_bpm:.0f} bpm",
        recordings=_ECG,
        rating=urgency.of_svt,
    ),
    FindingKind(
        "long_interval",
        "Long interval",
        "Several seconds between two beats. Without an ECG, a lost beat cannot be told from a pause.",
        pauses.find_long_intervals,
        one="1 pause or lost beat, with {duration} between beats",
        many="{count} pauses or lost beats, with up to {duration} between beats",
        recordings=_WITHOUT_ECG,
    ),
    FindingKind(
        "bradycardia",
        "Bradycardia",
        "A very slow rate for several beats in a row.",
        rates.find_bradycardia,
        one="a rate as slow as {rate_bpm:.0f} bpm",
        many="{count} stretches at a rate as slow as {rate_bpm:.0f} bpm",
        worse_when_slower=True,
        rating=urgency.of_bradycardia,
    ),
    FindingKind(
        "tachycardia",
        "Tachycardia",
        "A very fast rate for many beats in a row.",
        rates.find_tachycardia,
        one="a rate as fast as {rate_bpm:.0f} bpm",
        many="{count} stretches of tachycardia, the longest of {duration} at up to {rate_bpm:.0f} bpm",
    ),
    FindingKind(
        "brief_af",
        "Brief AF or flutter",
        "A run that is too short to count as an episode. It stays out of the burden.",
        atrial.find_brief_af,
        one="1 brief run of AF or flutter",
        many="{count} brief runs of AF or flutter",
    ),
    FindingKind(
        "irregular",
        "Irregular stretch",
        "The rhythm here is somewhat like AF, but is more likely extra beats or artefact. "
        "It stays out of the burden.",
        atrial.find_irregular,
        one="an irregular stretch of {duration}, not enough to suggest AF",
        many="{count} irregular stretches, not enough to suggest AF, the longest of {duration}",
    ),
    FindingKind(
        "possible_flutter",
        "Regular rhythm that could be flutter",
        "The waves between the beats repeat as in flutter, but could as well be P and T waves. "
        "It stays out of the burden.",
        atrial.find_possible_flutter,
        one="a regular rhythm at {rate_bpm:.0f} bpm for {duration}, which could be flutter",
        many="{count} stretches of a regular rhythm that could be flutter, the longest of {duration}",
        recordings=_ECG,
    ),
    FindingKind(
        "bigeminy",
        "Bigeminy",
        "Every second beat is premature.",
        beat_patterns.find_bigeminy,
        one="bigeminy for {duration}",
        many="bigeminy {count} times, the longest for {duration}",
        recordings=_ECG,
        rating=urgency.of_pattern,
    ),
    FindingKind(
        "trigeminy",
        "Trigeminy",
        "Every third beat is premature.",
        beat_patterns.find_trigeminy,
        one="trigeminy for {duration}",
        many="trigeminy {count} times, the longest for {duration}",
        recordings=_ECG,
        rating=urgency.of_pattern,
    ),
    FindingKind(
        "extra_beats",
        "Extra beats",
        "Early or missing pulses, each with a pause. A pulse cannot show where in the heart they begin.",
        extra_beats.find_extra_beats,
        one="{n_extra_beats:,} extra beats within {duration}",
        many="{count} stretches with extra beats, the longest of {duration}",
        recordings=("ppg",),
        rating=urgency.always("routine"),
    ),
    FindingKind(
        "slow_mean_rate",
        "Slow mean rate",
        "The rate is slow on average over the whole recording.",
        rates.find_slow_mean_rate,
        one="a slow mean rate of {rate_bpm:.0f} bpm",
        is_overall=True,
    ),
    FindingKind(
        "fast_mean_rate",
        "Fast mean rate",
        "The rate is fast on average over the whole recording.",
        rates.find_fast_mean_rate,
        one="a fast mean rate of {rate_bpm:.0f} bpm",
        is_overall=True,
    ),
    FindingKind(
        "frequent_ectopy",
        "Frequent premature beats",
        "Premature beats make up a notable share of all beats.",
        beat_patterns.find_frequent_ectopy,
        one="{n_beats:,} beats are premature ({share_pct:.0f}%)",
        is_overall=True,
    ),
    FindingKind(
        "paced",
        "Paced beats",
        "Beats that a pacemaker seems to have started. Pacing can hide AF.",
        beat_patterns.find_pacing,
        one="{n_beats:,} beats look paced ({share_pct:.0f}%), and pacing can hide AF",
        recordings=_ECG,
        is_overall=True,
    ),
    FindingKind(
        "unusual_strip",
        "Not plain sinus rhythm",
        "A model that was trained on short single-lead strips judges this one not to be plain sinus rhythm.",
        unusual.find_unusual_strip,
        one="the beats or their timing are not those of plain sinus rhythm",
        recordings=_ECG,
        is_overall=True,
        is_last_resort=True,
    ),
    FindingKind(
        "unusual_pulse",
        "Irregular pulse, not like AF",
        "Most of the pulse is irregular in another way than in AF, as with extra beats.",
        unusual.find_unusual_pulse,
        one="most of the pulse is irregular in another way, as with extra beats",
        recordings=("ppg",),
        is_overall=True,
        is_last_resort=True,
    ),
)

KINDS: dict[str, FindingKind] = {kind.code: kind for kind in _ENTRIES}
"""By code. Among findings of one urgency, reports follow this order."""


def kind_of(code: str) -> FindingKind:
    """A stored finding stays readable even if this release has no entry for its code."""
    return KINDS.get(code) or FindingKind(code, code.replace("_", " ").capitalize(), "", lambda _: ())


def kinds_for(recording_kind: str) -> list[FindingKind]:
    return [kind for kind in KINDS.values() if recording_kind in kind.recordings]


def not_searched_for(result: Result) -> list[FindingKind]:
    """The kinds that this release would look for, and the release that made the result did not list."""
    return [kind for kind in kinds_for(result.source.kind) if kind.code not in result.searched_for]
