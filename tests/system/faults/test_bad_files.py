"""Files that kill or hang whichever worker takes them."""

ENVIRONMENT = {"AFSCREEN_JOB_MAX_ATTEMPTS": "2", "AFSCREEN_JOB_STALL_S": "8"}


def test_they_fail_with_a_message_and_block_nobody(rig):
    killing, hanging, plain = rig.upload("kill"), rig.upload("hang"), rig.upload()

    plain.await_one_result()

    for upload in (killing, hanging):
        state = upload.await_end()
        assert state["status"] == "failed"
        assert "crashed or stalled at every attempt" in state["error"]
        assert upload.job("attempts") == 2
        assert upload.name not in rig.server.log()
    assert not set(hanging.workers()) & set(rig.server.pids())
    rig.upload().await_one_result()
