"""Downloading whole, checked files from PhysioNet or a mirror of it."""

import hashlib
import re
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path, PurePosixPath

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from datasets.fetch.errors import FetchError

PHYSIONET = "https://physionet.org/files"

_LISTING = "SHA256SUMS.txt"
# The largest file that is needed, a listing, is a tenth of this.
_LARGEST_BYTES = 2**28
_CHUNK_BYTES = 2**16
_TIMEOUT_S = 60
_RETRY = Retry(total=4, backoff_factor=1, status_forcelist=(429, 500, 502, 503, 504), raise_on_status=False)
# No part of a path starts with a dot, so none leads out of its project.
_PART = r"\w[\w.-]*"
_LISTED_FILE = re.compile(rf"([0-9a-fA-F]{{64}}) +\*?(?:\./)?({_PART}(?:/{_PART})*)\s*", re.ASCII)


@dataclass(frozen=True)
class RemoteFile:
    project: str
    """With its version, as in ``mitdb/1.0.0``."""
    path: str
    is_searched_for: bool = False
    """``path`` is only a name, and the project's listing says which folder holds it."""

    def below(self, folder: Path) -> Path:
        """Its place on disk, in which nothing that the server says has a part."""
        return folder / self.project / self.path


class Listing:
    """A project's checksums. Lines that are not a checksum and a plain relative path are left out."""

    def __init__(self, text: str) -> None:
        matches = filter(None, map(_LISTED_FILE.fullmatch, text.splitlines()))
        self.digests = {match[2]: match[1].lower() for match in matches}
        self._paths_by_name = defaultdict(list)
        for path in self.digests:
            self._paths_by_name[PurePosixPath(path).name].append(path)

    def path_of(self, file: RemoteFile) -> str:
        if not file.is_searched_for:
            return file.path
        paths = self._paths_by_name.get(file.path, [])
        n_different = len({self.digests[path] for path in paths})
        if n_different != 1:
            raise FetchError(
                f"{file.project}/{_LISTING} names {n_different} files called {file.path}, in place of one. "
                "If --from names a mirror, check that it is complete."
            )
        return paths[0]


class _NotFoundError(FetchError):
    pass


class Server:
    def __init__(self, address: str) -> None:
        self._address = address.rstrip("/")
        self._listings: dict[str, Listing] = {}
        self._listings_lock = threading.Lock()
        self._sessions: dict[int, requests.Session] = {}

    def close(self) -> None:
        for session in self._sessions.values():
            session.close()

    def download(self, file: RemoteFile, target: Path) -> bool:
        """Whether there was a checksum to check it against. A file that is already right is kept."""
        listing = self._listing(file.project)
        path = listing.path_of(file)
        expected = listing.digests.get(path)
        if target.exists() and expected in (None, _sha256(target)):
            return expected is not None
        target.parent.mkdir(parents=True, exist_ok=True)
        unfinished = target.with_name(f"{target.name}.part")
        try:
            with unfinished.open("wb") as stream:
                stream.writelines(self._chunks(f"{file.project}/{path}"))
            if expected not in (None, _sha256(unfinished)):
                raise FetchError(
                    f"{file.project}/{path} does not match its checksum in {_LISTING}, and was not kept. "
                    "Run the command again. If it happens again, the server's copy is damaged."
                )
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)
        return expected is not None

    def _listing(self, project: str) -> Listing:
        with self._listings_lock:
            if project not in self._listings:
                self._listings[project] = self._read_listing(project)
            return self._listings[project]

    def _read_listing(self, project: str) -> Listing:
        try:
            content = b"".join(self._chunks(f"{project}/{_LISTING}"))
        except _NotFoundError:
            return Listing("")
        listing = Listing(content.decode(errors="replace"))
        if not listing.digests:
            raise FetchError(
                f"{self._address}/{project}/{_LISTING} holds no checksums. "
                "Check --from, and whether your network shows a sign-in page."
            )
        return listing

    def _chunks(self, path: str) -> Iterator[bytes]:
        url = f"{self._address}/{path}"
        try:
            with self._session().get(url, stream=True, timeout=_TIMEOUT_S) as response:
                if response.status_code == HTTPStatus.NOT_FOUND:
                    raise _NotFoundError(
                        f"There is no {url}. Check --from, or see docs/research/data.md for its source."
                    )
                if response.status_code != HTTPStatus.OK:
                    raise FetchError(f"{url} answered with status {response.status_code}. Try again later.")
                n_bytes = 0
                for chunk in response.iter_content(_CHUNK_BYTES):
                    n_bytes += len(chunk)
                    if n_bytes > _LARGEST_BYTES:
                        raise FetchError(f"{url} is far larger than any file of these sets. Check --from.")
                    yield chunk
        except requests.RequestException as error:
            raise FetchError(
                f"{url} could not be downloaded ({type(error).__name__}). "
                "Check the connection and run the command again."
            ) from error

    def _session(self) -> requests.Session:
        """One for each thread. It keeps its connection open, which counts with thousands of small files."""
        thread = threading.get_ident()
        if thread not in self._sessions:
            session = requests.Session()
            for scheme in ("http://", "https://"):
                session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
            self._sessions[thread] = session
        return self._sessions[thread]


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
