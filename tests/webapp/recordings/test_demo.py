from django.urls import reverse

from webapp.recordings.models import Recording, Status, StoredResult


def test_simulated_recordings_go_through_the_queue_and_say_what_they_are(owner, work):
    owner.browser.post(reverse("demo", args=[owner.clinic.pk]))
    assert {each.job.status for each in Recording.objects.all()} == {Status.QUEUED}
    work()

    assert {"af", "sinus"} <= set(StoredResult.objects.values_list("verdict", flat=True))
    for recording in Recording.objects.all():
        assert "comes from no patient" in owner.browser.get(reverse("report", args=[recording.pk])).text
