"""The worklist's small timeline."""

from django.urls import reverse

from analysis.result import Episode, Finding
from tests.webapp import samples
from webapp.recordings import reviewed


def test_urgent_findings_cover_everything_and_unclear_time_is_not_shown_as_free_of_af(owner, add_finished):
    result = samples.result(
        verdict="af",
        episodes=(Episode(0, 60, "af", False),),
        findings=(
            Finding("pause", 7, 10, "urgent"),
            Finding("bradycardia", 120, 180, "review"),
            Finding("unclear_rhythm", 300, 360, "review"),
            Finding("vt", 540, 580, "critical"),
            Finding("vf", 550, 600, "critical"),
        ),
    )
    add_finished("holter.csv", result)

    assert reviewed.lane(result) == "ad" + "a" * 8 + "n" * 40 + "u" * 10 + "n" * 30 + "d" * 10
    page = owner.browser.get(reverse("recordings", args=[owner.clinic.pk])).text
    assert '<rect class="urgent-time" x="90" width="10"' in page
