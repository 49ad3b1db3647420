import json
import logging
import re
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from webapp.audit.models import AuditEntry
from webapp.backups.writing import write_backup
from webapp.clinics.models import Membership
from webapp.cohorts import enrolment
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.models import Cohort, DashboardLink
from webapp.cohorts.selection import Selection
from webapp.erasure import erasing
from webapp.patients.models import Patient
from webapp.recordings.models import Recording
from webapp.server.logs import PrivateFormatter


@pytest.fixture
def screened(owner, cohort, add):
    """Of 31 patients, 12 have AF, 2 have flutter and 17 have neither. One more is inconclusive."""
    for number, verdict in enumerate(["af"] * 12 + ["flutter"] * 2 + ["sinus"] * 17 + ["inconclusive"]):
        sex = "female" if number % 2 else "male"
        patient = cohort.patients.create(
            clinic=owner.clinic, identifier=f"PLANTED-{number}", name="Planted Name", sex=sex
        )
        add(patient, "2025-01-10", "ecg", verdict, 600, 30 if verdict == "af" else 0)
    return cohort


def share(person, cohort, **fields):
    return person.api.post(reverse("api:cohort-shares", args=[cohort.pk]), fields, "application/json")


def listed(person, cohort):
    return person.api.get(reverse("api:cohort-shares", args=[cohort.pk])).json()["items"]


def figures(page):
    return page[page.index('<div class="snapshot stack">') : page.index("How to read these figures")]


def stored_rows(code):
    sections = {section["code"]: section for section in DashboardLink.objects.get().snapshot["sections"]}
    return {row["label"]: (row["n"], row["out_of"]) for row in sections[code]["rows"]}


def test_a_small_count_and_its_complement_are_neither_stored_nor_served(screened, researcher, client):
    page = client.get(share(researcher, screened).json()["url"]).text
    snapshot = DashboardLink.objects.get().snapshot

    assert stored_rows("af_status") == {
        "AF on ECG": (12, 31),
        "AF suggested only": (None, None),
        "Flutter, no AF": (None, None),
        "No AF found": (None, None),
    }
    assert snapshot["n_inconclusive_only"] is None
    assert not {"2", "17", "32"} & set(re.findall(r'": (\d+)', json.dumps(snapshot)))
    assert "12 of 31" in page
    assert "a count under 5 is hidden" in page
    assert not re.search(r"\b(2|17) of|planted|North|researcher@|<script|Simulated", page, re.IGNORECASE)


def test_shown_counts_are_the_dashboards_and_an_evident_zero_is_stated(screened, owner):
    share(owner, screened)
    groups = {group.label: group for group in compute(Selection(owner.clinic, screened))[0].subgroups}

    for label in ("Sex: Female", "Sex: Male", "Signal: ECG"):
        assert stored_rows("af_on_ecg")[label] == (groups[label].af_on_ecg.n, groups[label].af_on_ecg.total)
    assert stored_rows("subgroups")["Sex: Other"] == (0, 31)
    assert "Sex: Other" not in stored_rows("af_on_ecg")


def test_the_visitor_sees_what_the_maker_previewed(screened, researcher, client):
    address = reverse("cohort-share", args=[screened.pk]) + "?first_day=2025-01-01"
    preview = researcher.browser.get(address)
    made = researcher.browser.post(address, {"days": 7, "previewed": preview.context["fingerprint"]})
    page = client.get(made.context["url"]).text
    later_view = researcher.browser.get(reverse("dashboard-link", args=[DashboardLink.objects.get().pk]))

    assert figures(page) == figures(preview.text) == figures(later_view.text)
    assert "from 1 Jan 2025" in page
    assert "sees two links" not in preview.text
    assert "sees two links" in made.text


def test_no_link_is_made_to_figures_that_changed_after_the_preview(screened, owner):
    address = reverse("cohort-share", args=[screened.pk])
    previewed = owner.browser.get(address).context["fingerprint"]
    screened.patients.remove(Patient.objects.get(identifier="PLANTED-0"))

    assert "have changed" in owner.browser.post(address, {"days": 7, "previewed": previewed}).text
    assert not DashboardLink.objects.exists()


def test_the_figures_outlast_an_erasure_and_a_renaming(screened, owner, client, rf):
    url = share(owner, screened).json()["url"]
    before = client.get(url).text
    erasing.erase(rf.post("/"), Patient.objects.get(identifier="PLANTED-0"))
    enrolment.name(screened, "Renamed")

    assert client.get(url).text == before
    preview = owner.api.get(reverse("api:cohort-share-preview", args=[screened.pk])).json()
    assert preview["n_conclusive"] == 30


def test_a_link_is_stored_hashed_kept_private_and_audited(screened, researcher, client):
    made = share(researcher, screened).json()
    secret = made["url"].split("/")[-2]
    response = client.get(made["url"])
    record = logging.makeLogRecord({"msg": f"Error handling request {made['url']}"})

    assert secret not in str(list(DashboardLink.objects.values()))
    assert secret not in PrivateFormatter().format(record)
    assert "no-store" in response["Cache-Control"]
    assert response["Referrer-Policy"] == "no-referrer"
    assert client.get(reverse("shared", args=[secret])).status_code == 404
    researcher.api.delete(reverse("api:cohort-share", args=[screened.pk, made["id"]]))
    assert [(each["state"], each["n_openings"]) for each in listed(researcher, screened)] == [("revoked", 1)]
    assert set(AuditEntry.objects.values_list("action", "actor")) == {
        ("share", researcher.user.pk),
        ("open_share", None),
        ("revoke", researcher.user.pk),
    }


@pytest.mark.parametrize("end", ["revoked", "expired", "cohort deleted", "deactivated", "other role"])
def test_an_ended_link_serves_nothing(screened, owner, researcher, teammate, client, end):
    made = share(researcher, screened).json()
    assert client.get(made["url"]).status_code == 200
    if end == "revoked":
        owner.browser.post(reverse("dashboard-link-revoke", args=[made["id"]]))
    elif end == "expired":
        DashboardLink.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    elif end == "cohort deleted":
        owner.browser.post(reverse("cohort-delete", args=[screened.pk]))
    elif end == "deactivated":
        Membership.objects.filter(user=researcher.user).update(is_active=False)
    else:
        DashboardLink.objects.update(made_by=teammate.user)

    response = client.get(made["url"])
    assert response.status_code == 404
    assert "no longer works" in response.text


def test_a_passcode_guards_the_figures_and_ten_wrong_ones_lock_them(screened, owner, client):
    url = share(owner, screened, passcode="heron pond").json()["url"]
    assert "This dashboard needs a passcode" in client.get(url).text
    assert "Trial" not in client.get(url).text
    assert "12 of 31" in client.post(f"{url}unlock/", {"passcode": "heron pond"}, follow=True).text

    DashboardLink.objects.update(n_wrong_passcodes=9)
    assert "not the passcode" in client.post(f"{url}unlock/", {"passcode": "wrong"}).text
    assert client.post(f"{url}unlock/", {"passcode": "heron pond"}).status_code == 404


def test_a_small_cohort_is_refused(small_case, owner, cohort):
    response = share(owner, cohort)
    page = owner.browser.post(reverse("cohort-share", args=[cohort.pk]), {"days": 7}).text

    assert response.status_code == 409
    assert "needs 10 patients with a conclusive recording, and has 6" in response.json()["error"]
    assert "too small to share" in page
    assert not DashboardLink.objects.exists()


def test_bad_choices_make_no_link(screened, owner):
    assert share(owner, screened, days=0).status_code == 400
    assert share(owner, screened, passcode="short").status_code == 400
    assert share(owner, screened, first_day="2025-02-01", last_day="2025-01-01").status_code == 400
    assert share(owner, screened, first_day="2025-02-01").status_code == 409
    assert (
        owner.browser.get(reverse("cohort-share", args=[screened.pk]), {"last_day": "x"}).status_code == 400
    )
    assert not DashboardLink.objects.exists()


def test_simulated_figures_say_so_and_a_name_stays_text(screened, owner, client):
    Cohort.objects.update(is_simulated=True, name="<b>Demo</b>")
    Recording.objects.update(is_simulated=True)
    page = client.get(share(owner, screened).json()["url"]).text

    assert "Simulated: &lt;b&gt;Demo" in page
    assert "come from no patient" in page
    assert listed(owner, screened)[0]["snapshot"]["simulated"]


@pytest.mark.django_db(transaction=True)
def test_a_backup_holds_the_link_with_its_figures(screened, owner, tmp_path):
    share(owner, screened)
    Recording.objects.all().delete()  # These rows have no files to save.
    write_backup(tmp_path / "backup")

    row = json.loads((tmp_path / "backup/rows/cohorts.dashboardlink.jsonl").read_text())
    assert row["snapshot"] == DashboardLink.objects.get().snapshot
