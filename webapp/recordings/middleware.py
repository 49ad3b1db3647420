"""Refuses an oversized upload from its Content-Length, before any of it is read."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

_Handler = Callable[[HttpRequest], HttpResponse]


def too_large_message() -> str:
    return (
        f"The upload is past the limit of {settings.UPLOAD_MAX_BYTES / 1e9:g} GB. "
        "Send fewer files at a time, or zip or split the recording."
    )


# A view would be too late: the CSRF check reads the whole body first.
def limit_upload_size(get_response: _Handler) -> _Handler:
    def respond(request: HttpRequest) -> HttpResponse:
        try:
            size_bytes = int(request.headers.get("Content-Length", ""))
        except ValueError:
            size_bytes = 0  # As Django does, which then reads no body.
        if size_bytes > settings.UPLOAD_MAX_BYTES:
            return JsonResponse({"error": too_large_message()}, status=413)
        return get_response(request)

    return respond
