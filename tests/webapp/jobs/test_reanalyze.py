import pytest
from django.urls import reverse

from analysis import Settings
from tests.webapp import samples
from webapp.recordings import storage
from webapp.recordings.models import Job, Status

_LIMITS_WITHOUT_ECG = {
    f"findings.{name}"
    for name in (
        *("pause_s", "bradycardia_bpm", "bradycardia_beats", "tachycardia_bpm", "tachycardia_beats"),
        *("slow_mean_bpm", "fast_mean_bpm", "frequent_ectopy_pct"),
    )
}


def _form_page(person, recording, **query):
    return person.browser.get(reverse("reanalyze", args=[recording.pk]), query)


def _choose(person, recording, choice):
    response = person.browser.post(reverse("reanalyze", args=[recording.pk]), choice)
    recording.refresh_from_db()
    return response


def test_a_choice_makes_a_new_version_and_reads_the_file_as_before(owner, teammate, work):
    recording = owner.add_recording(samples.ecg_csv(with_time=False), fs="250")
    work()
    response = _choose(
        teammate, recording, {"atrial.method": "svd", "episodes.min_episode_s": "45", "block_s": ""}
    )
    assert (response.url, recording.job.status) == (reverse("recording", args=[recording.pk]), Status.QUEUED)
    assert "A new analysis is under way" in owner.browser.get(reverse("report", args=[recording.pk])).text
    work()

    first, second = (storage.load_result(stored).settings for stored in recording.results.order_by("version"))
    assert first == Settings().to_options()
    assert second == first | {"atrial.method": "svd", "episodes.min_episode_s": 45}
    starts = [_form_page(owner, recording, **query) for query in ({}, {"from": 1}, {"from": "defaults"})]
    assert [page.context["form"]["atrial.method"].value() for page in starts] == ["svd", "auto", "auto"]
    assert [page.text.count("<details open>") for page in starts] == [1, 0, 0]


@pytest.mark.parametrize(
    ("kind", "fits"),
    [
        ("ecg", lambda name: not name.startswith("ppg.")),
        ("ppg", lambda name: name.startswith(("ppg.", "episodes.")) or name in _LIMITS_WITHOUT_ECG),
        ("rr", lambda name: name.startswith("episodes.") or name in _LIMITS_WITHOUT_ECG),
    ],
)
def test_it_offers_what_fits_the_signal_with_methods_first(owner, with_result, kind, fits):
    methods, folded = _form_page(owner, with_result(samples.result(kind))).text.split("<details", 1)

    for option in Settings().describe():
        assert (f'name="{option.name}"' in (methods if option.choices else folded)) == fits(option.name)


@pytest.mark.parametrize(
    "choice",
    [{"atrial.method": "<b>"}, {"episodes.min_episode_s": "1"}, {"block_s": "60.5"}, {"block_s": "nan"}],
)
def test_a_bad_value_is_shown_and_queues_nothing(owner, with_result, choice):
    page = _choose(owner, with_result(samples.result()), choice).text

    assert "errorlist" in page
    assert "<b>" not in page
    assert ("<details open>" in page) == ("atrial.method" not in choice)
    assert Job.objects.count() == 1


def test_a_second_click_queues_nothing_more(owner, with_result):
    recording = with_result(samples.result())
    _choose(owner, recording, {})
    _choose(owner, recording, {})

    assert Job.objects.count() == 2


def test_after_a_failure_the_report_stands_and_the_choice_can_be_changed(analysed, owner, work):
    report_url = reverse("report", args=[analysed.pk])
    _choose(owner, analysed, {"atrial.method": "csad"})
    work()

    page = owner.browser.get(reverse("recording", args=[analysed.pk]), follow=True)
    listing = owner.browser.get(reverse("recordings", args=[owner.clinic.pk])).text
    assert "needs three leads" in page.text
    assert page.context["form"]["atrial.method"].value() == "csad"
    assert report_url in page.text
    assert all(text in listing for text in (report_url, "Sinus rhythm", "Re-analysis failed"))
    assert "this report stands" in owner.browser.get(report_url).text

    _choose(owner, analysed, {"atrial.method": "svd"})
    work()
    assert owner.browser.get(report_url).context["stored"].version == 2


def test_before_there_is_a_result_it_leads_to_the_status(queued, owner):
    assert _choose(owner, queued, {}).url == reverse("recording", args=[queued.pk])
    assert Job.objects.count() == 1


@pytest.mark.parametrize(("kind", "own"), [("ecg", {"anf"}), ("ppg", {"svm"}), ("rr", set())])
def test_a_detector_is_offered_only_for_the_signal_that_it_needs(owner, with_result, kind, own):
    field = _form_page(owner, with_result(samples.result(kind))).context["form"].fields["episodes.detector"]

    assert set(dict(field.choices)) == {"fused", "intervals", "dash"} | own
