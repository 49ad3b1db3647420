import pytest
from kombu import Connection

from webapp.server.folder_broker import Transport


@pytest.fixture
def queue(tmp_path):
    with Connection(transport=Transport, transport_options={"folder": tmp_path}) as connection:
        yield connection.SimpleQueue("jobs", no_ack=True)


def test_messages_come_once_and_in_order(queue):
    for number in range(3):
        queue.put(number)

    assert [queue.get_nowait().payload for _ in range(3)] == [0, 1, 2]
    assert queue.qsize() == 0


def test_a_damaged_message_is_dropped_and_an_unfinished_one_is_left(queue, tmp_path):
    queue.put("whole")
    (tmp_path / "jobs" / "0.json").touch()
    (tmp_path / "jobs" / "0.draft").write_text("{")

    assert queue.get_nowait().payload == "whole"
    assert [path.name for path in (tmp_path / "jobs").iterdir()] == ["0.draft"]
