"""Receiving a request's files onto the disk: all of them, or none and the reason."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from django.conf import settings
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError

from webapp.files import scratch
from webapp.recordings.uploads import StorageError

_Handler = Callable[[HttpRequest], HttpResponse]


def too_large_message() -> str:
    return (
        f"The upload is past the limit of {settings.UPLOAD_MAX_BYTES / 1e9:g} GB. "
        "Send fewer files at a time, or zip or split the recording."
    )


# A view would be too late: the CSRF check reads the whole body first.
def receive_uploads(get_response: _Handler) -> _Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        try:
            size_bytes = int(request.headers.get("Content-Length", ""))
        except ValueError:
            size_bytes = 0  # As Django does, which then reads no body.
        if size_bytes > settings.UPLOAD_MAX_BYTES:
            return JsonResponse({"error": too_large_message()}, status=413)
        if request.content_type != "multipart/form-data":
            return get_response(request)
        request.upload_handlers = [receiver := _Receiver(request, size_bytes)]
        try:
            response = get_response(request)
        finally:
            receiver.discard()
        return receiver.refusal or response

    return respond


class _Receiver(TemporaryFileUploadHandler):
    chunk_size = 2**20

    def __init__(self, request: HttpRequest, size_bytes: int) -> None:
        super().__init__(request)
        self.refusal: JsonResponse | None = None
        self._files: list[TemporaryUploadedFile] = []
        self._missing_bytes, self._read = size_bytes, request.read
        # Django takes an early end of the body for its end, and would pass on the files before it.
        request.read = self._read_in_full  # type: ignore[method-assign, assignment]

    def _read_in_full(self, size: int = -1) -> bytes:
        try:
            data = self._read(size)
        except OSError:
            data = b""
        self._missing_bytes -= len(data)
        if size and not data and self._missing_bytes > 0:
            self._refuse(400, "The upload was cut off, and nothing of it was kept. Send it again.")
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
        self.refusal = JsonResponse({"error": message}, status=status)
        raise MultiPartParserError(message)
