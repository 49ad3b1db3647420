"""A Celery transport that needs no server: one file a message, in a folder.

kombu's own filesystem transport lets a worker fetch a message that is still being written, which
stops the worker. Here a message appears by rename. A lost message costs only time, because the
sweeper sends another.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils import json


class Channel(virtual.Channel):
    def _put(self, queue: str, message: dict[str, Any], **kwargs: Any) -> None:
        self._folder(queue).mkdir(parents=True, exist_ok=True)
        draft = self._folder(queue) / f"{time.time_ns():020d}-{uuid.uuid4().hex}.draft"
        draft.write_text(json.dumps(message))
        draft.rename(draft.with_suffix(".json"))

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        for path in self._messages(queue):
            try:
                content = path.read_bytes()
                path.unlink()
                return json.loads(content)
            except (FileNotFoundError, ValueError):
                continue  # Another worker took it, or a power cut emptied it.
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._messages(queue))

    def _purge(self, queue: str) -> int:
        messages = self._messages(queue)
        for path in messages:
            path.unlink(missing_ok=True)
        return len(messages)

    def _messages(self, queue: str) -> list[Path]:
        return sorted(self._folder(queue).glob("*.json"))

    def _folder(self, queue: str) -> Path:
        return Path(self.connection.client.transport_options["folder"], queue)


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = "spool"
    driver_name = "spool"
    default_port = 0
