"""A stored file that is no longer what was stored."""

from pathlib import Path

import pytest

from tests.webapp import samples
from webapp.backups import verifying
from webapp.backups.verifying import check_files
from webapp.cli import main
from webapp.jobs import queue
from webapp.recordings import storage
from webapp.recordings.models import Original, Status


@pytest.fixture(autouse=True)
def _same_settings(monkeypatch):
    """The command names its settings in the environment."""
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.webapp.settings")
    monkeypatch.setattr("django.setup", lambda: None)


def _path(key):
    return Path(storage.backend.path(key))


def _flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[200] ^= 1
    path.write_bytes(content)


def test_another_recording_in_an_originals_place_is_not_analysed(analysed, work):
    _path(Original.objects.get().key).write_bytes(samples.af_csv().getvalue())

    queue.reanalyze(analysed, {})
    work()

    analysed.refresh_from_db()
    assert analysed.job.status == Status.FAILED
    assert "no longer what was uploaded" in analysed.job.error
    assert analysed.latest_result.version == 1


def test_verify_passes_a_whole_installation(analysed, stored_files, capsys):
    assert main(["verify"]) == 0
    assert f"All {len(stored_files())} stored files" in capsys.readouterr().out


def test_verify_names_each_kind_of_damage_with_its_recording(owner, analysed, capsys):
    result = analysed.latest_result
    original = Original.objects.get().key
    waveform = result.trace_keys["signal.trace"]
    lost = owner.add_recording(samples.unreadable_file())
    _flip_a_bit(_path(original))
    _flip_a_bit(_path(result.key))
    _path(waveform).write_bytes(_path(waveform).read_bytes()[:-4])
    _path(lost.originals.get().key).unlink()

    assert main(["verify"]) == 1

    assert set(capsys.readouterr().out.splitlines()) == {
        f"damaged: {original} (original of recording {analysed.pk})",
        f"damaged: {result.key} (result of recording {analysed.pk})",
        f"damaged: {waveform} (waveform of recording {analysed.pk})",
        f"missing: {lost.originals.get().key} (original of recording {lost.pk})",
    }


def test_a_recording_that_is_erased_meanwhile_is_no_damage(owner, queued, monkeypatch):
    fetched_passes = verifying._fetched_passes

    def erase_first(key, check):
        assert owner.api.delete(f"/api/v1/recordings/{queued.pk}").status_code == 204
        _path(key).unlink(missing_ok=True)
        return fetched_passes(key, check)

    monkeypatch.setattr(verifying, "_fetched_passes", erase_first)

    assert list(check_files()) == []
