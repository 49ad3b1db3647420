import io
import json
from datetime import date

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from tests.analysis.io import identities
from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.cohorts.models import Cohort
from webapp.patients.models import Patient
from webapp.recordings.models import Recording, StoredResult


def _edf(name, patient="X X X X", n_records=1):
    return samples.named(name, identities.edf(patient, n_records))


def _upload(person, source, *files, **fields):
    return person.upload(*files, assign=source, **fields).json()["url"]


def _in_folders(person, *paths):
    folders = [path.rpartition("/")[0] for path in paths]
    files = [_edf(path.rpartition("/")[2]) for path in paths]
    return _upload(person, "folders", *files, folders=json.dumps(folders))


def _with_sheet(person, url, content):
    return person.browser.post(url, {"source": "sheet", "sheet": samples.named("day.csv", content)})


def _confirm(person, preview, groups=("ready",), **fields):
    ticked = [row.recording.pk for group in groups for row in preview.context[group]]
    data = {"ticket": preview.context["ticket"], "r": ticked, **fields}
    return person.browser.post(reverse("assign-confirm", args=[person.clinic.pk]), data, follow=True)


def _filed():
    return dict(Recording.objects.values_list("title", "patient__identifier"))


def _problems(preview):
    return {row.recording.title: row.problem for row in preview.context["unmatched"]}


def test_files_go_to_whom_they_name_once_confirmed_and_then_count_in_the_cohort(owner, work):
    cohort = Cohort.objects.create(clinic=owner.clinic, name="Day", match_key="day")
    Patient.objects.create(clinic=owner.clinic, identifier="p-1")
    Patient.objects.create(clinic=owner.clinic, identifier="P-3", name="Cy Made", birth_date=date(1953, 1, 1))
    people = ["P-1 F 01-JAN-1951 Al_Made", "P-2 M X Bo_Made", "X X 01-JAN-1953 Made_Cy", "X X X Di_Made", ""]
    files = [_edf(f"{number}.edf", each, 20) for number, each in enumerate(people, 1)]
    preview = owner.browser.get(_upload(owner, "identity", *files, cohort="Day"))

    assert set(_filed().values()) == {None}
    assert Patient.objects.count() == 2
    assert "gives no ID" in _problems(preview)["4.edf"]
    assert "names nobody" in _problems(preview)["5.edf"]
    assert '"Day" selected' in preview.text

    assert "still have no patient: 2" in _confirm(owner, preview, cohort="Day").text
    work()
    assert _filed() == {"1.edf": "p-1", "2.edf": "P-2", "3.edf": "P-3", "4.edf": None, "5.edf": None}
    assert Patient.objects.get(identifier="p-1").search_text == "p-1 al made"
    assert AuditEntry.objects.filter(detail="given to patient").count() == 3
    table = owner.browser.get(f"/cohorts/{cohort.pk}/table.csv").getvalue()
    assert len(table.splitlines()) == 1 + 3


@pytest.mark.parametrize(
    ("paths", "owners"),
    [
        (["day/A/ecg.edf", "day/B/rest/ecg.edf", "day/loose.edf"], ["A", "B", None]),
        (["day/A/ecg.edf"], ["A"]),
        (["Known/visit 1/ecg.edf", "Known/visit 2/ecg.edf"], ["Known", "Known"]),
    ],
)
def test_the_folder_that_names_the_patient_is_found(owner, paths, owners):
    Patient.objects.create(clinic=owner.clinic, identifier="Known")
    _confirm(owner, owner.browser.get(_in_folders(owner, *paths)))

    assert _filed() == dict(zip(paths, owners, strict=True))


def test_folders_inside_a_zip_count_and_another_level_can_be_chosen(owner):
    files = {f"{path}/ecg.edf": identities.edf("", 1) for path in ("morning/A", "evening/B")}
    url = _upload(owner, "folders", samples.zipped("day.zip", files))
    _confirm(owner, owner.browser.post(url, {"source": "folders", "level": 2}))

    assert _filed() == {"day.zip/morning/A/ecg.edf": "A", "day.zip/evening/B/ecg.edf": "B"}


@pytest.mark.parametrize("folders", ['["a", "b"]', '{"a": 1}', "[1]", "["])
def test_a_wrong_list_of_folders_is_refused(owner, folders):
    assert owner.upload(_edf("a.edf"), folders=folders).status_code == 400


def test_a_sheet_says_what_did_not_match(owner):
    url = _in_folders(owner, "x/a.edf", "x/b.edf", "x/c.edf", "y/c.edf", "d.edf", "e.edf", "f.edf", "y/g.edf")
    rows = [
        "File name;Patient ID;DOB",
        "A.EDF;P-1;31.12.1950",
        r"C:\day\x\b;P-2;",
        "c.edf;P-3;",
        "gone.edf;P-4;",
    ]
    rows += ["d.edf;P-5;", "d.edf;P-6;", "e.edf;P-7;soon", "z/g.edf;P-8;"]
    preview = _with_sheet(owner, url, "\r\n".join(rows).encode("utf-16"))
    _confirm(owner, preview)

    assert {title: who for title, who in _filed().items() if who} == {"x/a.edf": "P-1", "x/b.edf": "P-2"}
    assert Patient.objects.get(identifier="P-1").birth_date == date(1950, 12, 31)
    assert [each[:5] for each in preview.context["unused"]] == ["Row 4", "Row 5", "Row 9"]
    assert "fits 2 recordings" in _problems(preview)["y/c.edf"]
    assert "Rows 6 and 7" in _problems(preview)["d.edf"]
    assert "not a birth date" in _problems(preview)["e.edf"]
    assert "No row" in _problems(preview)["f.edf"]


def test_a_workbook_is_read_and_a_sheet_without_files_is_refused(owner):
    url = _in_folders(owner, "17.edf")
    book = openpyxl.Workbook()
    book.active.append(["MRN", "Recording"])
    book.active.append([42, 17])
    book.save(content := io.BytesIO())

    assert "no column of file names" in _with_sheet(owner, url, b"Patient ID\nP-1").text
    _confirm(owner, _with_sheet(owner, url, content.getvalue()))
    assert _filed() == {"17.edf": "42"}


def test_a_doubtful_row_is_not_ticked_and_never_overwrites_a_patient(owner):
    Patient.objects.create(clinic=owner.clinic, identifier="P-1", name="Al Made")
    Patient.objects.create(clinic=owner.clinic, identifier="007")
    people = ["P-1 F X Bo_Made", "7 X X X", "P-2 X X Cy_Made", "P-2 X X Di_Made"]
    url = _upload(owner, "identity", *(_edf(f"{number}.edf", each) for number, each in enumerate(people)))
    preview = owner.browser.get(url)
    assert len(preview.context["doubtful"]) == 4
    assert " checked>" not in preview.text
    assert "The file names P-1" in owner.browser.post(url, {"source": "one", "patient": "P-9"}).text

    _confirm(owner, preview, ["doubtful"])

    assert _filed() == {"0.edf": "P-1", "1.edf": "007", "2.edf": "P-2", "3.edf": "P-2"}
    assert Patient.objects.values_list("name", "sex").get(identifier="P-1") == ("Al Made", "")


def test_ticked_recordings_move_and_a_signed_report_keeps_its_heading(owner, add_finished):
    signed = add_finished("a.csv", samples.result(), patient="P-1")
    add_finished("b.csv", samples.result())
    StoredResult.objects.update(signed_at=timezone.now(), signed_heading={"patient_identifier": "P-1"})
    url = f"{reverse('assign', args=[owner.clinic.pk])}?r={signed.pk}"
    preview = owner.browser.post(url, {"source": "one", "patient": "P-2"})
    _confirm(owner, preview, ["doubtful"])

    assert "signed report keeps" in preview.text
    assert _filed() == {"a.csv": "P-2", "b.csv": None}
    assert signed.results.get().signed_heading == {"patient_identifier": "P-1"}


def test_what_changed_after_the_preview_is_left_out(owner, outsider):
    preview = owner.browser.get(_in_folders(owner, "A/a.edf", "B/b.edf", "C/c.edf"))
    other = Patient.objects.create(clinic=owner.clinic, identifier="B", name="Someone Else")
    Recording.objects.filter(title="A/a.edf").update(patient=other)

    assert "Nothing was filed" in _confirm(outsider, preview).text
    assert "after the preview: 2" in _confirm(owner, preview).text
    assert _filed() == {"A/a.edf": "B", "B/b.edf": None, "C/c.edf": "C"}


def test_queries_do_not_grow_with_the_files(owner):
    Cohort.objects.create(clinic=owner.clinic, name="Day", match_key="day")
    counts = []
    for n_files in (2, 4, 30):
        names = [f"{n_files}-{number}" for number in range(n_files)]
        for name in names[::2]:
            Patient.objects.create(clinic=owner.clinic, identifier=name)
        sheet = "\n".join(["File,Patient ID", *(f"{name},{name}" for name in names)]).encode()
        url = _upload(owner, "identity", *(_edf(f"{name}.edf", f"{name} F X Made") for name in names))
        with CaptureQueriesContext(connection) as queries:
            _with_sheet(owner, url, sheet)
            _confirm(owner, owner.browser.get(url), cohort="Day")
        counts.append(len(queries))

    assert None not in _filed().values()
    assert counts[1] == counts[2]
