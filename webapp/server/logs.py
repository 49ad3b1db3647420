"""Log lines with no patient data and no secret link, whoever writes them.

An exception's message may quote a file's name, a cell or a row, and an address may hold a link's
secret or a search. So exceptions are logged by kind and place, and addresses by their route.
"""

import logging
import re
import traceback
from copy import copy
from typing import Any

# This matches a path or a query as a server quotes it. Source files in tracebacks do not come through here.
_SECRET_PATH = re.compile(r"(/(?:shared|join|reset|setup|password)/|\?(?=\w+=))[^\s'\"]+")


def _described(error: BaseException) -> str:
    name = type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        return f"{name}: {error.strerror}"
    # These are about the server itself: a refused connection, a full disk, a wrong setting.
    if name in ("OperationalError", "ConnectionError", "ImproperlyConfigured", "WorkerLostError"):
        return f"{name}: {str(error).strip().partition(chr(10))[0]}"
    return name


class PrivateFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record = copy(record)
        if isinstance(record.args, tuple):
            record.args = tuple(
                _described(each) if isinstance(each, BaseException) else each for each in record.args
            )
        record.msg = self._message(record)
        record.args = None
        record.exc_text = None
        return super().format(record)

    def _message(self, record: logging.LogRecord) -> str:
        request = getattr(record, "request", None)
        if request is not None and record.name != "django.security.DisallowedHost":
            match = getattr(request, "resolver_match", None)
            route = f"/{match.route}" if match else "an unknown address"
            return f"{getattr(record, 'status_code', '')} for {request.method} {route}"
        if record.name == "celery.app.trace" and isinstance(record.args, dict):
            return f"Task {record.args.get('name')} {record.args.get('description', 'ended')}"
        return _SECRET_PATH.sub(r"\1…", record.getMessage())

    def formatException(self, exc_info: Any) -> str:  # noqa: N802
        parts = []
        seen = set()
        error = exc_info[1]
        while isinstance(error, BaseException) and id(error) not in seen:
            seen.add(id(error))
            frames = "".join(traceback.format_tb(error.__traceback__))
            parts.append(f"Traceback (most recent call last):\n{frames}{_described(error)}")
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        return "\nwhich led to\n".join(reversed(parts))
