"""The same file twice, and many clients at once."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.processes import wait_for
from tests.webapp import samples

ENVIRONMENT = {"AFSCREEN_JOB_LEASE_S": "30"}


def _strip(name, number):
    """Ten seconds, which ``number`` makes unlike any other file."""
    content = samples.ecg_csv(duration_s=10, fs_hz=125).getvalue()
    return samples.named(name, content + b"10.0000,0.%04d\n" % number)


def test_the_same_file_is_linked_within_a_clinic_and_not_across(rig):
    server, other_token = rig.server, rig.server.add_user("other@example.org", "South")[1]

    with ThreadPoolExecutor() as pool:
        first, second = pool.map(
            lambda name: server.upload(rig.token, _strip(name, 9999)), ["a.csv", "b.csv"]
        )
    accepted = server.send(other_token, _strip("a.csv", 9999)).json()["recordings"][0]

    one, two = (server.await_status(rig.token, path) for path in (first, second))
    assert (one["duplicates"], two["duplicates"]) == ([two["id"]], [one["id"]])
    assert accepted["duplicates"] == []
    elsewhere = f"/api/v1/recordings/{accepted['id']}"
    assert server.await_status(other_token, elsewhere)["duplicates"] == []
    assert server.request("DELETE", first, rig.token).status_code == 204
    assert server.request("GET", second, rig.token).json()["duplicates"] == []


def test_twenty_clients_upload_two_hundred_recordings_and_none_is_lost(rig):
    server, files = rig.server, [_strip(f"crowd-{number}.csv", number) for number in range(200)]

    with ThreadPoolExecutor(20) as pool:
        # Patients are shared, so that clients also race to create them.
        paths = set(pool.map(lambda n: server.upload(rig.token, files[n], patient=f"P{n % 7}"), range(200)))
    wait_for(
        lambda: not server.query("SELECT 1 FROM recordings_job WHERE status IN ('queued', 'running')"), 600
    )

    assert len(paths) == 200
    assert server.query(
        "SELECT COUNT(*), COUNT(DISTINCT r.id), COUNT(DISTINCT r.patient_id) FROM recordings_storedresult s "
        "JOIN recordings_recording r ON s.recording_id = r.id WHERE r.title LIKE 'crowd-%'"
    ) == [(200, 200, 7)]
    assert "locked" not in server.log()
    assert "ERROR" not in server.log()
