import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.recordings import copies
from webapp.recordings.models import Recording


def _page(person, recording):
    return person.browser.get(reverse("recording", args=[recording.pk]), follow=True).text


@pytest.mark.parametrize("is_analysed", [False, True])
def test_each_copy_links_to_the_other_whatever_its_name(owner, work, is_analysed):
    first = owner.add_recording(samples.ecg_csv("first.csv", duration_s=30))
    second = owner.add_recording(samples.ecg_csv("<b>second.csv", duration_s=30))
    if is_analysed:
        work()

    assert reverse("recording", args=[first.pk]) in _page(owner, second)
    assert "&lt;b&gt;second.csv" in _page(owner, first)
    assert "two patients" not in _page(owner, first)


def test_one_file_under_two_patients_is_a_warning(owner):
    owner.add_recording(samples.ecg_csv(), patient="A")

    assert "cannot be from two patients" in _page(owner, owner.add_recording(samples.ecg_csv(), patient="B"))


def test_another_clinic_learns_nothing_and_shares_no_file(owner, outsider, stored_files):
    own, theirs = owner.add_recording(samples.ecg_csv()), outsider.add_recording(samples.ecg_csv())

    assert not Recording.objects.filter(has_copy=True).exists()
    assert "same files" not in _page(owner, own) + _page(outsider, theirs)
    assert len(stored_files()) == 2


def test_erasing_one_leaves_the_other_whole_and_unmarked(owner, work):
    first, second = (owner.add_recording(samples.ecg_csv(duration_s=30)) for _ in range(2))

    owner.api.delete(reverse("api:recording", args=[first.pk]))
    work()

    second.refresh_from_db()
    assert (second.has_copy, second.latest_result.duration_s) == (False, 30)


def test_a_patients_copies_count_once(owner, work):
    _, last, other = (owner.add_recording(samples.ecg_csv(duration_s=30), patient=who) for who in "AAB")
    work()

    assert set(Recording.objects.filter(copies.counted_once())) == {last, other}
