"""Pack an installation of this release, and its backup, for later releases to open.

Run ``python -m tests.stored.make`` when a release changes what is stored. Never remake an older archive.
Everything in it is simulated, and its secrets guard nothing.
"""

import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from analysis import __version__
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from tests.stored import answers
from tests.system.server import Installation
from tests.webapp import samples

_EMAIL, _PASSWORD = "clinician@example.org", "a long enough phrase"
_SET_PASSWORD = f"""
from webapp.clinics.models import User
user = User.objects.get(email={_EMAIL!r})
user.set_password({_PASSWORD!r})
user.save()
"""
_SYMPTOM = "Simulated palpitations"
_RECOVERY_CODE = "abcd-efgh-jkmn-pqrs"
# The administrator has a second factor, is mailed about findings, and has made a token for a gateway.
_SET_UP_ADMINISTRATOR = f"""
from webapp.clinics import tokens
from webapp.clinics.models import Membership, TokenScope
from webapp.factors import codes
from webapp.factors.models import Authenticator
from webapp.mail.models import Subscription
member = Membership.objects.get(user__email="admin@example.org")
member.user.set_password({_PASSWORD!r})
member.user.save()
authenticator = Authenticator.objects.create(user=member.user, key=codes.new_key(), last_step=0)
authenticator.recovery_codes.create(sha256=codes.recovery_digest({_RECOVERY_CODE!r}))
Subscription.objects.create(member=member, level="critical")
print(tokens.issue_api_token(member, "Gateway", scope=TokenScope.UPLOAD))
"""
_KEEP_SHARED = """
from webapp.shares.models import Share
Share.objects.update(expires_at="2999-01-01T00:00Z")
"""


def _ecg():
    ecg = simulate_ecg(simulate_rhythm([("sinus", 40), ("af", 80)], seed=1), seed=1, frequency_hz=6.5)
    counts = np.round(200 * ecg.leads_mv[1]).astype("<i2")
    header = f"ecg 1 {ecg.fs_hz:g} {len(counts)}\necg.dat 16 200/mV 16 0 0 0 0 V1\n"
    return samples.named("ecg.hea", header.encode()), samples.named("ecg.dat", counts.tobytes())


def _column(name, header, values):
    return samples.named(name, "\n".join([header, *(f"{each:.0f}" for each in values)]).encode())


def _fill(server, token):
    def call(path, **fields):
        response = server.request("POST", path, token, json=fields)
        assert response.ok, response.text
        return response.json()

    beats_s = simulate_rhythm([("sinus", 200), ("af", 200)], seed=2).beats_s
    pulse = simulate_ppg(beats_s[beats_s < 120], seed=1).channels[0]
    call("/api/v1/patients", identifier="P-1", name="Simulated Å", birth_date="1950-03-11", sex="female")
    call("/api/v1/cohorts", name="Trial")
    ecg = server.upload(token, *_ecg(), patient="P-1", cohort="Trial")
    others = [
        server.upload(token, _column("rr.csv", "RR (ms)", 1000 * np.diff(beats_s)), patient="P-2"),
        server.upload(token, _column("ppg.csv", "PPG", 500 * pulse.read()), fs=pulse.fs_hz),
        server.upload(token, _column("no-rate.csv", "PPG", 500 * pulse.read())),
        server.upload(token, samples.unreadable_file()),
    ]
    statuses = [server.await_status(token, path)["status"] for path in (ecg, *others)]
    assert statuses == ["done", "done", "done", "needs_input", "failed"]
    steps = [
        ("review", {"action": "noise", "start_s": 0, "end_s": 10}),
        ("review", {"action": "noise", "start_s": 20, "end_s": 30}),
        ("review", {"action": "undo", "position": 2}),
        (
            "beats/edit",
            {"action": "relabel_beats", "beats_ms": _a_beat_ms(server, token, ecg), "to_class": "V"},
        ),
        ("diary", {"time": "0:01:10", "text": _SYMPTOM}),
        ("review", {"action": "choose_strip", "subject_s": 99, "chosen": 1}),
        ("review", {"action": "sign", "interpretation": "Simulated paroxysmal AF."}),
    ]
    with server.signed_in(_EMAIL, _PASSWORD) as session:
        for revision, (route, fields) in enumerate(steps):
            url = f"{server.url}{ecg.removeprefix('/api/v1')}/report/1/{route}/"
            response = session.post(url, fields | {"revision": revision})
            assert response.ok, response.text
    shared_path = call(f"{ecg}/shares")["url"].removeprefix(server.url)
    call(f"{ecg}/reanalyze", settings={"episodes.min_episode_s": 60})
    server.await_status(token, ecg)
    server.python(_KEEP_SHARED)
    signed_pdf = {f"{ecg}/results/1/pdf": [_SYMPTOM, "Chosen by the reviewer", "Signed electronically"]}
    return {"shared_path": shared_path, "phrases_in_pdfs": signed_pdf}


def _a_beat_ms(server, token, path):
    result = server.request("GET", f"{path}/results/1?beats=true", token).json()["result"]
    return round(1000 * next(beat_s for beat_s in result["beats_s"] if beat_s > 25))


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main():
    with tempfile.TemporaryDirectory() as name:
        installation = Installation(folder := Path(name), AFSCREEN_DATABASE_URL="")
        _, token = installation.add_user("admin@example.org", "North", "admin")
        installation.add_user(_EMAIL, "North")
        installation.python(_SET_PASSWORD)
        with installation.serving(echo=False) as server:
            known = {"email": _EMAIL, "password": _PASSWORD, "token": token, **_fill(server, token)}
            known["upload_token"] = installation.python(_SET_UP_ADMINISTRATOR).strip()
            known["second_factor"] = {"email": "admin@example.org", "recovery_code": _RECOVERY_CODE}
            (folder / "known.json").write_text(json.dumps(known | {"answers": answers.of(server, token)}))
            server.groups[0].leader.terminate()
            server.groups[0].leader.wait()
        assert installation.run("backup", "backup").returncode == 0
        with tarfile.open(Path(__file__).with_name(f"{__version__}.tar.xz"), "x:xz") as archive:
            for part in ("known.json", "backup", "data/afscreen.sqlite3", "data/files", "data/secret_key"):
                archive.add(folder / part, part, filter=_anonymous)


if __name__ == "__main__":
    main()
