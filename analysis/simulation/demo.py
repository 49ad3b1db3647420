"""The simulated recordings behind the web app's demo button."""

from dataclasses import dataclass
from pathlib import Path

import edfio

from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import RhythmName, simulate_rhythm

_SCRIPTS: dict[str, list[tuple[RhythmName, float]]] = {
    "Simulated paroxysmal AF": [("sinus", 300), ("af", 420), ("sinus", 480), ("af", 240), ("sinus", 360)],
    "Simulated sinus rhythm": [("sinus", 600)],
}


@dataclass(frozen=True)
class DemoRecording:
    title: str
    paths: list[Path]


def write_demo_recordings(folder: Path) -> list[DemoRecording]:
    demos = []
    for seed, (title, script) in enumerate(_SCRIPTS.items()):
        ecg = simulate_ecg(simulate_rhythm(script, seed=seed), seed=seed)
        signals = [
            edfio.EdfSignal(
                lead, ecg.fs_hz, label=f"ECG {name}", physical_dimension="mV", physical_range=(-8, 8)
            )
            for lead, name in zip(ecg.leads_mv, ecg.names, strict=True)
        ]
        path = folder / f"{title.lower().replace(' ', '-')}.edf"
        edfio.Edf(signals).write(path)
        demos.append(DemoRecording(title, [path]))
    return demos
