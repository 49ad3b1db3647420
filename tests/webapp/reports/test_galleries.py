"""The gallery of strips, the decisions that are made in it, and the page view."""

import re
from dataclasses import replace

import numpy as np
import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from analysis.result import Episode, Events, Finding, Pause, Unreadable
from analysis.signal import Signal
from tests.analysis.findings import made
from tests.webapp import samples
from tests.webapp.reports import reports
from tests.webapp.reports.reports import download, text_of_pdf, visible_text
from webapp.audit.models import AuditEntry
from webapp.recordings import reviewed
from webapp.recordings.models import ReviewEdit
from webapp.reports.galleries import lines, subjects
from webapp.reports.web import drawing, page

RUNS = (
    Episode(1000, 1100, "af", False, 75.0, confidence=0.95),
    Episode(1200, 1240, "af", False, 75.0, confidence=0.6),
    Episode(1300, 1310, "af", True, 75.0, confidence=0.9),
)
EPISODES = ["episodes:1000000:1100000", "episodes:1200000:1240000"]
BRIEF = "brief_af:1300000:1310000"


@pytest.fixture(scope="module")
def result():
    """Three runs of VT, the longest being the slowest and urgent, then two episodes and a brief run."""
    rr_s = []
    classes = ""
    for n_beats, rate_bpm in ((3, 200), (8, 120), (4, 150)):
        rr_s += [0.8] * 200 + [60 / rate_bpm] * n_beats
        classes += "N" * 200 + "V" * n_beats
    return made.concluded([*rr_s, *[0.8] * 3000], classes=classes + "N" * 3000, episodes=RUNS)


@pytest.fixture
def recording(with_result, result):
    signal = Signal(50, ("I", "<b>II"), ("mV", "mV"))
    wave = np.sin(np.arange(int(50 * result.source.duration_s)) / 5)
    signal.append(np.array([wave, 2 * wave]))
    return with_result(result, signal=signal)


def _latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def _get(person, recording, route="report-gallery", **query):
    return person.browser.get(reverse(route, args=[recording.pk, _latest(recording).version]), query)


def _keys(person, recording, **query):
    return re.findall(r'data-id="([^"]+)"', _get(person, recording, **query).text)


def _send(person, recording, action, keys=(), seen=None, route="report-gallery-decide", **fields):
    seen = seen or _latest(recording)
    data = {"action": action, "revision": seen.revision, "strips": ",".join(keys), **fields}
    return person.browser.post(reverse(route, args=[recording.pk, seen.version]), data)


def _reviews(recording, code):
    return [each.review for each in reviewed.result(_latest(recording)).findings if each.code == code]


@pytest.mark.parametrize(
    ("order", "n_beats"),
    [("urgency", "843"), ("length", "843"), ("fast", "348"), ("slow", "843"), ("time", "384")],
)
def test_the_orders(owner, recording, order, n_beats):
    text = visible_text(_get(owner, recording, kind="vt", order=order).text)

    assert "".join(re.findall(r"(\d) beats, ", text)) == n_beats


def test_all_lists_each_subject_once_with_the_urgent_first(owner, recording):
    codes = [key.split(":")[0] for key in _keys(owner, recording)]

    assert codes == ["vt", "vt", "vt", "episodes", "episodes", "brief_af"]


def test_doubt_leads_with_what_may_be_artefact_then_low_confidence_and_noise():
    findings = (
        Finding("vt", 10, 12, "urgent"),
        Finding("vt", 100, 102, "review"),
        Finding("unclear_rhythm", 200, 205, "review"),
    )
    found = samples.result(
        "ecg", 1400, findings=findings, episodes=RUNS, unreadable=(Unreadable(102, 105, "noise"),)
    )

    listed = subjects.ordered(found, subjects.galleries(reports.report(found))[0].subjects(), "doubt")

    assert [each.start_s for each in listed] == [200, 1200, 100, 1300, 1000, 10]


def test_a_page_is_rejected_and_undone_as_one_step(teammate, recording):
    _send(teammate, recording, "confirm", EPISODES[:1])
    before = _keys(teammate, recording)

    answer = _send(teammate, recording, "reject", [key for key in before if key != EPISODES[0]])

    assert answer.json()["done"] == "Rejected 5 strips."
    assert _keys(teammate, recording) == EPISODES[:1]
    assert _latest(recording).revision == 2
    assert _latest(recording).urgency == "review"
    assert AuditEntry.objects.filter(detail="reject").count() == 1
    assert 'data-last-position="6"' in _get(teammate, recording, kind="vt").text

    _send(teammate, recording, "undo", position=6)

    assert _keys(teammate, recording) == before
    assert _latest(recording).urgency == "urgent"
    assert [run.review for run in reviewed.result(_latest(recording)).episodes] == ["confirmed", "", ""]


def test_a_confirmed_strip_keeps_its_place_and_leaves_the_undecided(teammate, recording):
    before = _keys(teammate, recording)

    _send(teammate, recording, "confirm", [before[0], BRIEF])

    assert _keys(teammate, recording) == before
    assert _keys(teammate, recording, undecided="on") == before[1:-1]
    assert _reviews(recording, "vt") == ["", "confirmed", ""]
    assert _reviews(recording, "brief_af") == ["confirmed"]


@pytest.mark.parametrize("wrong", ["vt:1:2", "V-runs:160300:160900", "<b>", ",".join("abcdefghijklm")])
def test_one_wrong_strip_saves_none(teammate, recording, wrong):
    assert _send(teammate, recording, "reject", [*EPISODES, wrong]).status_code == 400
    assert not ReviewEdit.objects.exists()
    assert _latest(recording).revision == 0


def test_a_stale_page_is_a_conflict_even_where_its_strip_is_gone(teammate, recording):
    seen = _latest(recording)
    _send(teammate, recording, "reject", EPISODES)

    answer = _send(teammate, recording, "confirm", EPISODES, seen)

    assert answer.status_code == 409
    assert answer.json()["url"] == reverse("report-gallery", args=[recording.pk, seen.version])


def test_a_step_before_signing_is_undone_whole_in_a_new_version(teammate, recording):
    _send(teammate, recording, "reject", EPISODES)
    _send(teammate, recording, "sign", route="report-review", interpretation="No AF.")
    signed = _latest(recording)

    answer = _send(teammate, recording, "undo", position=2)

    assert answer.json()["url"] == reverse("report-gallery", args=[recording.pk, signed.version + 1])
    assert _keys(teammate, recording, kind="episodes") == EPISODES
    assert len(reviewed.result(signed).episodes) == 1


def test_a_member_who_may_not_edit_only_looks(owner, recording):
    html = _get(owner, recording).text

    assert "Ventricular tachycardia" in html
    assert "data-key" not in html
    assert _send(owner, recording, "reject", EPISODES).status_code == 403


def test_a_confirmed_strip_can_be_rejected_but_not_confirmed_again(teammate, recording):
    first, *_ = _keys(teammate, recording, kind="vt")

    _send(teammate, recording, "confirm", [first])

    assert _send(teammate, recording, "confirm", [first]).status_code == 400
    assert _send(teammate, recording, "reject", [first]).status_code == 200
    assert _reviews(recording, "vt") == ["", ""]


def test_a_strip_goes_into_the_pdf_and_out_again(teammate, recording):
    def pressed():
        return re.findall(
            r'subject-s="([\d.]+)"\s+aria-pressed="true"', _get(teammate, recording, **query).text
        )

    query = {"kind": "episodes", "part": "end"}
    _send(teammate, recording, "choose_strip", subject_s=1100, chosen="true")

    assert pressed() == ["1100.000"]
    assert "Chosen by the reviewer" in text_of_pdf(
        download(teammate, recording, "pdf", _latest(recording).version)
    )

    _send(teammate, recording, "choose_strip", subject_s=1100, chosen="false")

    assert pressed() == []


def test_each_count_in_the_report_leads_to_as_many_strips(owner, recording, result):
    html = _get(owner, recording, "report-version").text

    links = re.findall(r'gallery/\?kind=([\w-]+)"[^>]*>\D*(\d+)', html)

    assert {code for code, _ in links} == {"vt", "episodes", "brief_af", "V-runs"}
    for code, count in links:
        assert len(_keys(owner, recording, kind=code)) == int(count)
    shared = render_to_string("reports/report.html", page.context(reports.report(result), "/link/"))
    assert "gallery/" not in shared
    assert "pages/" not in shared


def test_a_finding_about_the_whole_recording_shows_its_beats():
    found = made.concluded([0.8, 0.8, 0.8, 0.5] * 100, classes="NNNV" * 100)
    galleries = subjects.galleries(reports.report(found))

    examples = next(each for each in galleries if each.code == "frequent_ectopy").subjects()

    places = np.searchsorted(found.beats.time_s, [each.start_s for each in examples])
    assert found.beats.classes[places].tolist() == [b"V"] * 12


@pytest.mark.parametrize("kind", ["ecg", "ppg", "rr"])
def test_a_result_of_the_first_release_with_no_waveform(teammate, with_result, kind):
    recording = with_result(reports.af_result(kind, searched_for=(), events=Events((Pause(50, 2.5),))))

    # Stems of 0.8 s, in a lane of 200 for 2 s.
    assert _get(teammate, recording, "report-pages").text.count("v-80") == 749
    assert _keys(teammate, recording, kind="intervals") == ["intervals:50000:52500"]
    assert _send(teammate, recording, "confirm", _keys(teammate, recording)).status_code == 200
    assert {run.review for run in reviewed.result(_latest(recording)).episodes} == {"confirmed"}


@pytest.mark.parametrize(
    ("route", "query"),
    [
        ("report-gallery", {"order": "size"}),
        ("report-gallery", {"page": 0}),
        ("report-pages", {"at_s": "nan"}),
        ("report-pages", {"lead": -1}),
    ],
)
def test_a_senseless_query_is_refused(owner, recording, route, query):
    response = _get(owner, recording, route, **query)

    assert response.status_code == 400
    assert response.text.startswith(*query)


def test_the_page_view_names_what_it_colours(owner, recording):
    first = _get(owner, recording, "report-pages", lead=1).text
    second = _get(owner, recording, "report-pages", at_s=1000).text

    assert re.findall(r'title="(VT[^"]*)"', first) == ["VT", "VT (urgent)", "VT"]
    assert "&lt;b&gt;II (±3.0 mV)" in first
    assert "?lead=1&amp;at_s=1000" in first
    labels = re.findall(r'class="label[^>]*>([^<]+)', second)
    assert labels == ["AF", "AF", "AF", "Possible AF", "AF, brief"]


def test_the_pages_cover_the_recording_once(tmp_path):
    report = reports.with_waveform(tmp_path, np.ones(250 * 930))

    starts_s = [[line.start_s for line in lines.page(report, number, 7).lines] for number in (1, 2, 99)]

    assert starts_s == [list(range(0, 900, 60)), [900], [900]]


def test_a_label_that_has_no_room_gives_way_to_the_more_urgent():
    findings = (Finding("svt", 10, 11, "routine"), Finding("vt", 10.5, 12, "urgent"))
    found = replace(samples.result(), findings=findings, episodes=(Episode(10, 50, "af", False),))

    line = lines.page(reports.report(found), 1, None).lines[0]

    assert [band.label for band, _ in line.labels] == ["VT (urgent)", "AF"]
    assert line.words == "VT (urgent), SVT, AF"


def test_a_line_keeps_a_peak_of_one_sample_at_its_time(tmp_path):
    values = np.zeros(250 * 120)
    values[[250 * 70 + 3, 250 * 70 + 4]] = (1.0, -1.0)

    (path,) = drawing.draw_lines(reports.with_waveform(tmp_path, values), [60.0], 60, 0).paths

    points = np.array(path.removeprefix("M0 0m").split(), int).reshape(-1, 2).cumsum(axis=0)
    assert points[points[:, 1] != 100].tolist() == [[10_012, 33], [10_016, 167]]


def test_an_artefact_in_every_line_does_not_flatten_the_beats(tmp_path):
    values = np.zeros(250 * 180)
    values[::200] = 1.0
    values[100 :: 250 * 60] = 20.0

    drawn = drawing.draw_lines(reports.with_waveform(tmp_path, values), [0.0, 60.0, 120.0], 60, 0)

    assert drawn.lanes == ["II (±1.5 mV)"]


def test_an_asystole_is_drawn_flat(tmp_path):
    report = reports.with_waveform(tmp_path, 0.02 * np.sin(np.arange(250 * 60) / 8))

    assert drawing.draw(report, [10.0], 10).lanes == ["II (±0.5 mV)"]
    assert drawing.draw_lines(report, [0.0], 60, 0).lanes == ["II (±0.5 mV)"]
