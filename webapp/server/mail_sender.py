"""The sweeper's process for mail. It is one of its own, so that a slow mail server holds up no job."""

import logging
import os
import signal
import time
from types import FrameType

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection

from webapp.mail import sending

_log = logging.getLogger(__name__)
_POLL_S = 0.1


class MailSender:
    def __init__(self) -> None:
        self._supervisor_pid = os.getpid()
        self._is_stopping = False

    def run(self, stop_signals: tuple[signal.Signals, ...]) -> None:
        """Run in a child of the process that made this. A mail under way is finished before it stops."""
        for number in stop_signals:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        next_round_s = 0.0
        while not self._should_stop():
            if time.monotonic() >= next_round_s:
                self._do_round()
                next_round_s = time.monotonic() + settings.JOB_SWEEP_INTERVAL_S
            time.sleep(_POLL_S)

    def _stop(self, number: int, frame: FrameType | None) -> None:
        self._is_stopping = True

    def _should_stop(self) -> bool:
        return self._is_stopping or os.getppid() != self._supervisor_pid

    def _do_round(self) -> None:
        try:
            sending.send_due(self._should_stop)
        except (DatabaseError, InterfaceError) as error:
            _log.error("Could not use the outbox (%s). Trying again shortly.", error)
        except (
            Exception
        ):  # A crash would print its message, which may hold an address, past the log's filter.
            _log.exception("Could not send mail. Trying again shortly.")
        finally:
            connection.close()
