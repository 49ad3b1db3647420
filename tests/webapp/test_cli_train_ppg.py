import json

import numpy as np
import pytest

from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from webapp.cli import main


def test_a_retrained_model_can_be_used(tmp_path, capsys):
    rows = ["Study 3", "Subject;File;Label"]
    for seed, label in enumerate(["sinus", "af"] * 4):
        wave = simulate_ppg(simulate_rhythm([(label, 120)], seed=seed).beats_s, seed=seed).channels[0].read()
        np.savetxt(tmp_path / f"{seed}.csv", wave, "%.4f", header="PPG", comments="")
        rows.append(f"p{seed};{seed}.csv;{label.upper()}")
    (tmp_path / "labels.csv").write_text("\r\n".join(rows), encoding="utf-16")
    model = str(tmp_path / "model.npz")

    assert main(["train-ppg", str(tmp_path / "labels.csv"), "--out", model, "--fs", "64"]) == 0
    assert "sinus         20       0       0" in capsys.readouterr().out
    main(
        [
            "analyze",
            "--json",
            "--fs",
            "64",
            "--ppg-model",
            model,
            "--set",
            "episodes.detector=svm",
            str(tmp_path / "1.csv"),
        ]
    )
    assert json.loads(capsys.readouterr().out)["verdict"] == "af"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,label\na.csv,af", "needs a header"),
        ("file,label,subject\na.csv,fast,p1", "Line 2"),
        ("file,label,subject\na.csv,af,p1", "no file 'a.csv'"),
    ],
)
def test_a_bad_list_is_explained(tmp_path, capsys, text, message):
    (tmp_path / "labels.csv").write_text(text)
    assert main(["train-ppg", str(tmp_path / "labels.csv"), "--out", str(tmp_path / "model.npz")]) == 1
    assert message in capsys.readouterr().err
