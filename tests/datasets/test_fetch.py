"""The command that fetches the databases, against a server on the loopback address."""

import shutil
from types import SimpleNamespace

import pytest

from datasets.fetch import server
from datasets.fetch.catalogue import DATABASES, ELSEWHERE
from datasets.fetch.installing import locked
from tests.datasets.mirror import TWELVE_LEADS

RECORDS = ["00", "01"]
FILES = ["00.atr", "00.hea", "01.atr", "01.hea"]
LAST = "ltafdb/1.0.0/01.atr"
LISTING = "ltafdb/1.0.0/SHA256SUMS.txt"
NO_FILE = "0" * 64


@pytest.fixture
def ltafdb(mirror):
    for name in [*FILES, "00.dat", "02.hea"]:
        mirror.files[f"ltafdb/1.0.0/{name}"] = f"the content of {name}".encode()
    mirror.write_listings()


def names_in(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file() and path.name != ".fetch.lock")


def test_only_the_listed_records_are_fetched_and_only_once(ltafdb, mirror, fetch, data, capsys):
    assert fetch(ltafdb=RECORDS) == 0
    assert names_in(data) == names_in(data / "ltafdb") == FILES
    assert (data / "ltafdb/01.atr").read_bytes() == mirror.files[LAST]
    printed = capsys.readouterr().out
    assert printed.index("About 14 MB to download") < printed.index("Every file matched its checksum")
    mirror.requests.clear()
    assert fetch(ltafdb=RECORDS) == 0
    assert "already there" in capsys.readouterr().out
    assert mirror.requests == []


def test_listing_the_sizes_touches_nothing(mirror, fetch, data, capsys):
    assert fetch("--list", ltafdb=RECORDS, mitdb=["100"]) == 0
    assert "About 108 MB" in capsys.readouterr().out
    assert mirror.requests == []
    assert not data.exists()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda mirror: mirror.cut_short.add(LAST), "could not be downloaded"),
        (lambda mirror: mirror.files.update({LAST: b"other"}), "does not match its checksum"),
        (lambda mirror: mirror.files.pop(LAST), "There is no http://127.0.0.1"),
        (lambda mirror: mirror.statuses.update({LAST: [403]}), "status 403"),
    ],
)
def test_a_failure_leaves_no_part_and_the_next_try_goes_on(
    ltafdb, mirror, fetch, data, capsys, spoil, message
):
    whole = dict(mirror.files)
    spoil(mirror)
    assert fetch(ltafdb=RECORDS) == 1
    assert message in capsys.readouterr().err
    assert not (data / "ltafdb").exists()
    assert names_in(data) == ["00.atr", "00.hea", "01.hea"]
    mirror.files = whole
    mirror.cut_short.clear()
    mirror.requests.clear()
    assert fetch(ltafdb=RECORDS) == 0
    assert mirror.requests == [LISTING, LAST]
    assert names_in(data) == FILES


def test_a_kept_download_that_was_damaged_since_is_replaced(ltafdb, mirror, fetch, data):
    mirror.statuses[LAST] = [403]
    fetch(ltafdb=RECORDS)
    next(data.rglob("00.atr")).write_bytes(b"damaged")
    assert fetch(ltafdb=RECORDS) == 0
    assert (data / "ltafdb/00.atr").read_bytes() == b"the content of 00.atr"


def test_a_busy_server_is_asked_again(ltafdb, mirror, fetch):
    mirror.statuses[LAST] = [503]
    assert fetch(ltafdb=RECORDS) == 0
    assert mirror.requests.count(LAST) == 2


def test_without_checksums_it_says_so_and_still_notices_a_cut(ltafdb, mirror, fetch, capsys):
    del mirror.files[LISTING]
    mirror.cut_short.add(LAST)
    assert fetch(ltafdb=RECORDS) == 1
    mirror.cut_short.clear()
    assert fetch(ltafdb=RECORDS) == 0
    assert "no checksum for 4 of its files" in capsys.readouterr().out


def test_a_page_in_place_of_the_checksums_is_refused(ltafdb, mirror, fetch, data, capsys):
    mirror.files[LISTING] = b"<html>Sign in</html>"
    assert fetch(ltafdb=RECORDS) == 1
    assert "holds no checksums" in capsys.readouterr().err
    assert names_in(data) == []


def test_an_endless_file_is_given_up(ltafdb, mirror, fetch, capsys, monkeypatch):
    monkeypatch.setattr(server, "_LARGEST_BYTES", 1000)
    mirror.files[LAST] = bytes(2000)
    assert fetch(ltafdb=RECORDS) == 1
    assert "far larger" in capsys.readouterr().err


def test_odd_paths_in_a_listing_are_neither_asked_for_nor_written(mirror, fetch, data, tmp_path):
    mirror.add_record("ecg-arrhythmia/1.0.0/WFDBRecords/01/010/JS00001", TWELVE_LEADS, 500, ending="mat")
    mirror.write_listings()
    odd_folders = ["..", "a/../..", str(tmp_path), "/", "%2e%2e", "a\\..", "a?b", "a\0", mirror.address]
    odd_lines = "".join(f"{NO_FILE} {folder}/JS00001.hea\n" for folder in odd_folders)
    mirror.files["ecg-arrhythmia/1.0.0/SHA256SUMS.txt"] += odd_lines.encode() + b"\xff\n"
    assert fetch(chapman=["JS00001"]) == 0
    assert sorted(mirror.requests) == sorted(mirror.files)
    assert names_in(tmp_path) == names_in(data / "chapman") == ["JS00001.hea", "JS00001.mat"]


@pytest.mark.parametrize(("folders", "n_files"), [(["a", "b"], 2), (["..", ".hidden"], 0)])
def test_a_record_that_the_listing_does_not_place_is_refused(mirror, fetch, capsys, folders, n_files):
    lines = [f"{NO_FILE} RECORDS", *(f"{n:064} {folder}/JS00001.hea" for n, folder in enumerate(folders))]
    mirror.files["ecg-arrhythmia/1.0.0/SHA256SUMS.txt"] = "\n".join(lines).encode()
    assert fetch(chapman=["JS00001"]) == 1
    assert f"names {n_files} files called JS00001.hea" in capsys.readouterr().err


def test_a_record_that_cannot_be_converted_is_named_and_fetched_anew(mirror, fetch, data, capsys):
    mirror.add_record("nstdb/1.0.0/bw", ("noise1", "noise2"), 360)
    header = mirror.files["nstdb/1.0.0/bw.hea"]
    mirror.files["nstdb/1.0.0/bw.hea"] = b"<html>"
    assert fetch(nstdb=["bw"]) == 1
    assert "nstdb: Record bw is not laid out as expected" in capsys.readouterr().err
    assert not (data / "nstdb").exists()
    mirror.files["nstdb/1.0.0/bw.hea"] = header
    assert fetch(nstdb=["bw"]) == 0


def test_one_failed_set_does_not_stop_the_next(ltafdb, fetch, data, capsys):
    assert fetch(afdb=["00735"], ltafdb=RECORDS) == 1
    assert "Not fetched: afdb." in capsys.readouterr().err
    assert names_in(data / "ltafdb") == FILES


def test_a_folder_with_other_records_is_left_alone(ltafdb, fetch, data, capsys):
    (data / "ltafdb").mkdir(parents=True)
    (data / "ltafdb/02.hea").write_text("mine")
    assert fetch(ltafdb=RECORDS) == 1
    assert "lacks 2 of the 2 records that the figures used, and holds 1 others" in capsys.readouterr().err
    assert names_in(data) == ["02.hea"]


def test_an_empty_folder_is_filled(ltafdb, fetch, data):
    (data / "ltafdb").mkdir(parents=True)
    assert fetch(ltafdb=RECORDS) == 0
    assert names_in(data) == FILES


def test_two_commands_do_not_share_a_folder(ltafdb, fetch, data, capsys):
    with locked(data):
        assert fetch(ltafdb=RECORDS) == 1
    assert "Another command" in capsys.readouterr().err


def test_a_full_disk_is_noticed_first(ltafdb, mirror, fetch, capsys, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=5 * 10**6))
    assert fetch(ltafdb=RECORDS) == 1
    assert "has 5 MB free" in capsys.readouterr().err
    assert mirror.requests == []


def test_a_file_in_place_of_the_folder(ltafdb, fetch, data, capsys):
    data.write_text("")
    assert fetch(ltafdb=RECORDS) == 1
    assert "Name another folder with --to" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "message"), [("field", "does not serve field"), ("../x", "Choose from afdb")]
)
def test_other_names_are_refused(fetch, capsys, name, message):
    with pytest.raises(SystemExit):
        fetch(name)
    assert message in capsys.readouterr().err


def test_the_manual_describes_every_set(pytestconfig):
    page = (pytestconfig.rootpath / "docs").rglob("data.md")
    text = next(page).read_text(encoding="utf-8")
    assert [name for name in [*DATABASES, *ELSEWHERE] if f"| `{name}` |" not in text] == []
