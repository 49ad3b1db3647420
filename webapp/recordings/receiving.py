"""Receiving a request's body, with its files onto the disk: all of it, or none and the reason."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from django.conf import settings
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError

from webapp.files import scratch
from webapp.recordings.uploads import StorageError

_Handler = Callable[[HttpRequest], HttpResponse]
_CUT_OFF = "The upload was cut off, and nothing of it was kept. Send it again."
_MULTIPART = "multipart/form-data"


def too_large_message() -> str:
    return (
        f"The upload is past the limit of {settings.UPLOAD_MAX_BYTES / 1e9:g} GB. "
        "Send fewer files at a time, or zip or split the recording."
    )


# A view would be too late: the CSRF check reads the whole body first.
def receive_uploads(get_response: _Handler) -> _Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        if request.headers.get("Content-Encoding", "").strip().lower() not in ("", "identity"):
            return _refusal(415, "The server does not unpack a body. Send it with no Content-Encoding.")
        if "Transfer-Encoding" in request.headers:
            return _receive_chunked(request, get_response)
        try:
            size_bytes = int(request.headers.get("Content-Length", ""))
        except ValueError:
            size_bytes = 0  # As Django does, which then reads no body.
        if size_bytes > settings.UPLOAD_MAX_BYTES:
            return _refusal(413, too_large_message())
        if request.content_type != _MULTIPART:
            return get_response(request)
        return _receive_files(request, get_response, size_bytes)

    return respond


def _receive_chunked(request: HttpRequest, get_response: _Handler) -> HttpResponse:
    """Django reads as many bytes as Content-Length gives, so it would take such a body for none."""
    if not request.META.get("wsgi.input_terminated"):
        return _refusal(411, "This server cannot read a body in chunks. Send it with a Content-Length.")
    if request.content_type == _MULTIPART:
        # Files are read as they come, and one byte past the limit shows that it was passed.
        stated = {"CONTENT_LENGTH": str(settings.UPLOAD_MAX_BYTES + 1)}
        return _receive_files(WSGIRequest(request.META | stated), get_response, None)
    most_bytes = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    try:
        body = request.META["wsgi.input"].read(most_bytes + 1)
    except Exception:  # Each WSGI server has its own errors for a broken chunk.
        return _refusal(400, "The request was cut off, and nothing was changed. Send it again.")
    if len(body) > most_bytes:
        return _refusal(
            413, f"The body is past the limit of {most_bytes:,} bytes. Send files as {_MULTIPART}."
        )
    whole = {"CONTENT_LENGTH": str(len(body)), "wsgi.input": io.BytesIO(body)}
    return get_response(WSGIRequest(request.META | whole))


def _receive_files(request: HttpRequest, get_response: _Handler, size_bytes: int | None) -> HttpResponse:
    receiver = _Receiver(request, size_bytes)
    request.upload_handlers = [receiver]
    try:
        response = get_response(request)
    finally:
        receiver.discard()
    return receiver.refusal or response


def _refusal(status: int, message: str) -> JsonResponse:
    return JsonResponse({"error": message}, status=status)


class _Receiver(TemporaryFileUploadHandler):
    chunk_size = 2**20

    def __init__(self, request: HttpRequest, size_bytes: int | None) -> None:
        """``size_bytes`` is None for a body in chunks, whose size is known only at its end."""
        super().__init__(request)
        self.refusal: JsonResponse | None = None
        self._files: list[TemporaryUploadedFile] = []
        self._size_bytes = size_bytes
        self._received_bytes = 0
        self._read = request.read
        # Django takes an early end of the body for its end, and would pass on the files before it.
        request.read = self._read_in_full  # type: ignore[method-assign, assignment]

    def _read_in_full(self, size: int = -1) -> bytes:
        try:
            data = self._read(size)
        except Exception:  # Each WSGI server has its own errors for a broken chunk.
            self._refuse(400, _CUT_OFF)
        self._received_bytes += len(data)
        if self._received_bytes > settings.UPLOAD_MAX_BYTES:
            self._refuse(413, too_large_message())
        if size and not data and self._received_bytes < (self._size_bytes or 0):
            self._refuse(400, _CUT_OFF)
        return data

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        with self._writing():
            super().new_file(*args, **kwargs)
            self._files.append(self.file)
            scratch.hold(self.file.fileno())

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        with self._writing():
            super().receive_data_chunk(raw_data, start)

    def file_complete(self, file_size: int) -> Any:
        with self._writing():
            return super().file_complete(file_size)

    def discard(self) -> None:
        for file in self._files:
            with suppress(OSError):
                file.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.discard()
            # A browser shows no answer that comes while it is still sending.
            while self._read_in_full(self.chunk_size):
                pass
            self._refuse(507, str(StorageError.logged(error)))

    def _refuse(self, status: int, message: str) -> NoReturn:
        self.refusal = _refusal(status, message)
        raise MultiPartParserError(message)
