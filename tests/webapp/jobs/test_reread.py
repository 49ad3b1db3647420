import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.recordings.models import Job


def test_a_wrong_rate_is_corrected_in_a_new_version(owner, work):
    recording = owner.add_recording(samples.ecg_csv(with_time=False), fs="200")
    work()
    url = reverse("reread", args=[recording.pk])

    assert "errorlist" in owner.browser.post(url, {"fs": "0"}).text
    assert Job.objects.count() == 1
    owner.browser.post(url, {"fs": "250"})
    work()
    durations_s = recording.results.order_by("version").values_list("duration_s", flat=True)
    assert list(durations_s) == pytest.approx([150, 120])


@pytest.mark.parametrize(
    ("reading", "kept"), [({"fs": "250"}, {"atrial.method": "svd"}), ({"kind": "ppg"}, {})]
)
def test_chosen_methods_are_kept_only_for_the_same_signal(owner, with_result, reading, kept):
    recording = with_result(samples.atrial_result((0, 100, samples.GOOD), options={"atrial.method": "svd"}))
    owner.browser.post(reverse("reread", args=[recording.pk]), reading)

    recording.refresh_from_db()
    assert (recording.job.options, recording.job.kind) == (kept, reading.get("kind", ""))
