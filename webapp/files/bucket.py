"""Storage in an S3-compatible bucket, for workers that share no disk."""

import errno
import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage

from webapp.files.local import OnProgress

_log = logging.getLogger(__name__)
_ERROR_NUMBERS = {"NoSuchKey": errno.ENOENT, "AccessDenied": errno.EACCES, "InvalidRange": errno.ERANGE}
_NO_LISTING = ("AccessDenied", "NotImplemented")
_OWN_KEY = re.compile(r"[0-9a-f-]{36}/[a-z]+/[0-9a-f-]{36}")
# boto3 also takes another service's address from these.
_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3")


def _code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        code = _code(error)
        raise OSError(_ERROR_NUMBERS.get(code, errno.EIO), f"the bucket answered {code}") from error
    except (BotoCoreError, Boto3Error) as error:
        raise OSError(errno.EIO, f"the bucket could not be used: {type(error).__name__}") from error


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        # An upload waits for this, so a dead bucket must be given up soon.
        config = Config(connect_timeout=5, read_timeout=60, retries={"mode": "standard", "max_attempts": 2})
        if options.get("endpoint_url") or any(map(os.environ.get, _ENDPOINT_VARIABLES)):
            # Other services refuse Amazon's checksum trailers, or save them as part of the file.
            plain = Config(
                request_checksum_calculation="when_required", response_checksum_validation="when_required"
            )
            config = config.merge(plain)
        super().__init__(client_config=config, **options)
        # A forked process must not talk over its parent's connections, which the copied state leaves out.
        os.register_at_fork(after_in_child=lambda: self.__setstate__(self.__getstate__()))

    @property
    def _client(self) -> Any:
        return self.connection.meta.client

    def _save(self, name: str, content: Any) -> str:
        with _as_os_errors():
            return super()._save(name, content)

    def take_in(self, keys: Mapping[Path, str], on_progress: OnProgress | None = None) -> None:
        for path, key in keys.items():
            with _as_os_errors():
                self._client.upload_file(str(path), self.bucket_name, key, Callback=on_progress)

    def delete(self, name: str) -> None:
        """With the parts that a killed upload left. django-storages takes a missing bucket for success."""
        with _as_os_errors():
            self._ask_to_remove("delete_object", Key=name)
            for upload in self._unfinished_uploads(name):
                if upload["Key"] == name:
                    self._ask_to_remove("abort_multipart_upload", Key=name, UploadId=upload["UploadId"])

    def delete_unfinished(self, begun_before: datetime) -> None:
        """The parts of uploads that no row remembers. What others keep in the bucket is left alone."""
        with _as_os_errors():
            for upload in self._unfinished_uploads(""):
                if _OWN_KEY.fullmatch(upload["Key"]) and upload["Initiated"] < begun_before:
                    self._ask_to_remove(
                        "abort_multipart_upload", Key=upload["Key"], UploadId=upload["UploadId"]
                    )

    def _ask_to_remove(self, operation: str, **what: str) -> None:
        try:
            getattr(self._client, operation)(Bucket=self.bucket_name, **what)
        except ClientError as error:
            if _code(error) not in ("NoSuchKey", "NoSuchUpload"):
                raise

    def _unfinished_uploads(self, prefix: str) -> list[dict[str, Any]]:
        pages = self._client.get_paginator("list_multipart_uploads")
        try:
            listed = pages.paginate(Bucket=self.bucket_name, Prefix=prefix)
            return [upload for page in listed for upload in page.get("Uploads", ())]
        except ClientError as error:
            if _code(error) not in _NO_LISTING:
                raise
            _log.warning(
                "The bucket does not list unfinished uploads, so parts of files may stay in it. Allow "
                "s3:ListBucketMultipartUploads, or give the bucket a rule that aborts them after a day."
            )
            return []

    def read_bytes(self, key: str, offset: int = 0, length: int | None = None) -> bytes:
        """``open`` would download the whole file, and a fortnight's waveform is over a gigabyte."""
        span = f"bytes={offset}-{'' if length is None else offset + length - 1}"
        with _as_os_errors():
            return self._client.get_object(Bucket=self.bucket_name, Key=key, Range=span)["Body"].read()

    def fetch(
        self, key: str, destination: Path, *, may_link: bool = False, on_progress: OnProgress | None = None
    ) -> None:
        with _as_os_errors():
            try:
                self._client.download_file(self.bucket_name, key, str(destination), Callback=on_progress)
            except ClientError as error:
                # That begins with HEAD, whose answer cannot tell a lost file from a wrong bucket or password.
                if _code(error) in ("403", "404"):
                    self.read_bytes(key, 0, 1)
                raise
