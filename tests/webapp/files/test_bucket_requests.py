"""What the bucket is sent, and what is made of its answers. No request leaves the process."""

import io
import uuid
from datetime import UTC, datetime

import pytest
from botocore.awsrequest import AWSResponse
from moto import mock_aws

from webapp.files.bucket import BucketStorage

KEY = f"{uuid.uuid4()}/originals/{uuid.uuid4()}"
CREDENTIALS = {"access_key": "a", "secret_key": "b", "region_name": "us-east-1"}


class _Body(io.BytesIO):
    def stream(self):
        yield self.read()


def _answering(answer, **options):
    """A storage whose every request is noted, and answered with ``answer(request)``: a status and a code."""
    storage = BucketStorage(bucket_name="afscreen", **CREDENTIALS, **options)
    sent = []

    def intercept(request, **_):
        body = request.body.read() if hasattr(request.body, "read") else request.body
        sent.append((request, body))
        status, code = answer(request)
        text = f"<Error><Code>{code}</Code></Error>" if code and request.method != "HEAD" else ""
        return AWSResponse(request.url, status, {}, _Body(text.encode()))

    storage.connection.meta.client.meta.events.register_first("before-send", intercept)
    return storage, sent


@pytest.fixture
def bucket():
    with mock_aws():
        storage = BucketStorage(bucket_name="afscreen", **CREDENTIALS)
        storage.connection.meta.client.create_bucket(Bucket="afscreen")
        yield storage


def _begin_upload(storage, key):
    client = storage.connection.meta.client
    upload_id = client.create_multipart_upload(Bucket="afscreen", Key=key)["UploadId"]
    client.upload_part(Bucket="afscreen", Key=key, UploadId=upload_id, PartNumber=1, Body=b"Patient data.")


def _unfinished(storage):
    listed = storage.connection.meta.client.list_multipart_uploads(Bucket="afscreen")
    return [upload["Key"] for upload in listed.get("Uploads", ())]


@pytest.mark.parametrize("is_in_environment", [False, True])
def test_over_https_another_service_gets_the_file_as_it_is(tmp_path, monkeypatch, is_in_environment):
    address = "https://127.0.0.1:9"
    if is_in_environment:
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", address)
    storage, sent = _answering(lambda request: (200, ""), endpoint_url=None if is_in_environment else address)
    (tmp_path / "file").write_bytes(b"0.1,0.2\n")

    storage.take_in({tmp_path / "file": KEY})

    ((request, body),) = sent
    assert request.url.startswith(address)
    assert body == b"0.1,0.2\n"
    assert not {"content-encoding", "x-amz-trailer"} & {name.lower() for name in request.headers}


def test_deleting_a_key_takes_the_parts_of_its_killed_upload(bucket):
    _begin_upload(bucket, KEY)
    _begin_upload(bucket, KEY + "-other")

    bucket.delete(KEY)

    assert _unfinished(bucket) == [KEY + "-other"]


def test_forgotten_parts_go_if_they_are_old_and_ours(bucket):
    _begin_upload(bucket, KEY)
    _begin_upload(bucket, "someone/else")

    bucket.delete_unfinished(datetime(2000, 1, 1, tzinfo=UTC))
    assert len(_unfinished(bucket)) == 2

    bucket.delete_unfinished(datetime(2999, 1, 1, tzinfo=UTC))
    assert _unfinished(bucket) == ["someone/else"]


def test_a_misspelt_bucket_neither_erases_nor_loses_a_file(bucket, tmp_path):
    misspelt = BucketStorage(bucket_name="afscren", **CREDENTIALS)

    with pytest.raises(OSError, match="NoSuchBucket"):
        misspelt.delete(KEY)
    with pytest.raises(OSError, match="NoSuchBucket") as raised:
        misspelt.fetch(KEY, tmp_path / "file")

    assert not isinstance(raised.value, FileNotFoundError)
    with pytest.raises(FileNotFoundError):
        bucket.fetch(KEY, tmp_path / "file")


@pytest.mark.parametrize(
    ("code", "is_about_the_file"), [("AccessDenied", True), ("InvalidAccessKeyId", False)]
)
def test_a_denied_file_is_told_from_a_wrong_password(tmp_path, code, is_about_the_file):
    storage, _ = _answering(lambda request: (403, code), endpoint_url="https://127.0.0.1:9")

    with pytest.raises(OSError, match=code) as raised:
        storage.fetch(KEY, tmp_path / "file")

    assert isinstance(raised.value, PermissionError) == is_about_the_file


def test_a_file_is_deleted_where_unfinished_uploads_may_not_be_listed(caplog):
    storage, sent = _answering(
        lambda request: (204, "") if request.method == "DELETE" else (403, "AccessDenied"),
        endpoint_url="https://127.0.0.1:9",
    )

    storage.delete(KEY)

    assert sent[0][0].method == "DELETE"
    assert "s3:ListBucketMultipartUploads" in caplog.text


def test_both_transfers_tell_of_their_progress(bucket, tmp_path):
    (tmp_path / "file").write_bytes(bytes(600_000))
    sent_bytes = []
    fetched_bytes = []

    bucket.take_in({tmp_path / "file": KEY}, sent_bytes.append)
    bucket.fetch(KEY, tmp_path / "copy", on_progress=fetched_bytes.append)

    assert sum(sent_bytes) == sum(fetched_bytes) == 600_000
