"""Storage in an S3-compatible bucket, for workers that share no disk."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code")
        number = errno.ENOENT if code in ("404", "NoSuchKey") else errno.EIO
        raise OSError(number, f"the bucket answered {code}") from error
    except (BotoCoreError, Boto3Error) as error:
        raise OSError(errno.EIO, f"the bucket could not be used: {type(error).__name__}") from error


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        # An upload waits for this, so a dead bucket must be given up soon.
        config = Config(connect_timeout=5, read_timeout=60, retries={"mode": "standard", "max_attempts": 2})
        super().__init__(client_config=config, **options)
        # A forked process must not talk over its parent's connections, which the copied state leaves out.
        os.register_at_fork(after_in_child=lambda: self.__setstate__(self.__getstate__()))

    @property
    def _client(self) -> Any:
        return self.connection.meta.client

    def _save(self, name: str, content: Any) -> str:
        with _as_os_errors():
            return super()._save(name, content)

    def take_in(self, keys: Mapping[Path, str]) -> None:
        for path, key in keys.items():
            with path.open("rb") as stream:
                self.save(key, stream)

    def delete(self, name: str) -> None:
        with _as_os_errors():
            super().delete(name)

    def read_bytes(self, key: str, offset: int = 0, length: int | None = None) -> bytes:
        """``open`` would download the whole file, and a fortnight's waveform is over a gigabyte."""
        span = f"bytes={offset}-{'' if length is None else offset + length - 1}"
        with _as_os_errors():
            return self._client.get_object(Bucket=self.bucket_name, Key=key, Range=span)["Body"].read()

    def fetch(self, key: str, destination: Path, *, may_link: bool = False) -> None:
        with _as_os_errors():
            self._client.download_file(self.bucket_name, key, str(destination))
