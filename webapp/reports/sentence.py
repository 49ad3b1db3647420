"""The findings in a sentence or two."""

from analysis.result import Result
from webapp.recordings.attention import LONG_PAUSE_S
from webapp.wording.quantities import bpm, duration, percent


def findings(result: Result, *, is_strip: bool) -> str:
    if result.reason:
        return result.reason
    episodes = [run for run in result.episodes if not run.brief]
    analysed = f"{duration(result.analysable_s)} of analysable time"
    if not episodes:
        return f"No episode of AF in {analysed}, at a mean rate of {bpm(result.mean_hr_bpm)}."
    af = "AF" if result.source.kind == "ecg" else "an irregular rhythm"
    burdens_pct = {af: result.af_burden_pct, "flutter": result.flutter_burden_pct}
    if is_strip:
        names = " and ".join(name for name, share_pct in burdens_pct.items() if share_pct)
        length = duration(result.source.duration_s)
        return f"This {length} strip shows {names}, at a mean rate of {bpm(result.mean_hr_bpm)}."
    shares = " and ".join(f"{name} for {percent(pct)}" for name, pct in burdens_pct.items() if pct)
    longest = duration(max(run.duration_s for run in episodes))
    count = f"{len(episodes):,} episodes, the longest" if len(episodes) > 1 else "one episode of"
    text = f"{shares[:1].upper()}{shares[1:]} of {analysed}, in {count} {longest}."
    pause_s = max((pause.duration_s for pause in result.events.pauses), default=0)
    return f"{text} The longest pause lasted {pause_s:.1f} s." if pause_s >= LONG_PAUSE_S else text
