"""Emptying the outbox. Any number of senders may run: each claims a mail before it offers it.

SMTP and the database share no transaction. A sender that dies between the server's acceptance and the
row's deletion leaves a mail that is sent again, with the same Message-ID. The other order would lose it.
"""

import logging
import uuid
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, InterfaceError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from webapp.mail import letters, outbox, resets, smtp
from webapp.mail.models import OutgoingMail, Purpose, Subscription

_log = logging.getLogger(__name__)
_LONGEST_PAUSE_S = 600
# A refusal that calls itself permanent is often a setting that the operator can mend, so it is tried again.
_PAUSE_AFTER_REFUSAL_S = 3600
_GIVEN_UP_SHOWN = timedelta(days=7)
# Offering a mail waits for the server at most this often, and the claim must outlast all of it.
_MOST_WAITS = 8


def send_due(should_stop: Callable[[], bool] = lambda: False) -> None:
    _tidy()
    # The server is not troubled for a link that has ended, or a reset that is for nobody.
    for mail in _due().exclude(link_seed=""):
        if letters.write(mail) is None:
            mail.delete()
    while not should_stop() and (first := _due().order_by("ready_at").first()):
        try:
            # Connecting comes before the claim, so that notices go on gathering during an outage.
            with smtp.connected() as backend:
                if claimed := claim(first):
                    _offer(backend, claimed)
        except smtp.MailError as error:
            _log.warning("Mail is waiting. %s", error)
            for mail in _due():
                _put_off(_due(), mail, str(error), is_refused=False)
            return


def send_trial(recipient: str) -> None:
    """Send at once, past the outbox, or raise ``MailError``."""
    with smtp.connected() as backend:
        smtp.send(backend, letters.trial(recipient), uuid.uuid4())


@transaction.atomic
def claim(mail: OutgoingMail) -> OutgoingMail | None:
    """Of any number of senders that try, one gets it."""
    now = timezone.now()
    # The subscription is locked before the mail, as a worker that adds a finding does.
    subscription = Subscription.objects.filter(member=mail.member_id)
    list(subscription.select_for_update())
    until = now + timedelta(seconds=_MOST_WAITS * smtp.server().timeout_s)
    if not _due().filter(pk=mail.pk).update(claimed_until=until, was_offered=True):
        return None
    if mail.purpose == Purpose.FINDINGS:
        subscription.update(notified_at=now)
    return OutgoingMail.objects.get(pk=mail.pk)


def end_pauses() -> None:
    """Have failed mail tried at the next round."""
    outbox.waiting().update(retry_at=None)


def _due() -> QuerySet[OutgoingMail]:
    now = timezone.now()
    return outbox.waiting().filter(
        Q(retry_at=None) | Q(retry_at__lte=now), Q(claimed_until=None) | Q(claimed_until__lte=now)
    )


def _offer(backend: smtp.Backend, mail: OutgoingMail) -> None:
    still_ours = OutgoingMail.objects.filter(claimed_until=mail.claimed_until)
    try:
        if letter := letters.write(mail):
            smtp.send(backend, letter, mail.pk)
    except smtp.MailError as error:
        _log.warning("Mail %s was not taken. %s", mail.pk, error)
        _put_off(still_ours, mail, str(error), is_refused=error.is_permanent)
    except (DatabaseError, InterfaceError):
        raise
    except Exception:  # One mail that cannot be written must not hold up the others.
        _log.exception("Mail %s could not be written.", mail.pk)
        _put_off(still_ours, mail, "afscreen could not write this mail. See its log.", is_refused=True)
    else:
        mail.delete()


def _put_off(among: QuerySet[OutgoingMail], mail: OutgoingMail, failure: str, *, is_refused: bool) -> None:
    """``among`` keeps this from touching a mail that another sender has claimed meanwhile."""
    doubled_s = settings.JOB_SWEEP_INTERVAL_S * 2 ** min(mail.n_failures + 1, 16)
    pause_s = _PAUSE_AFTER_REFUSAL_S if is_refused else min(doubled_s, _LONGEST_PAUSE_S)
    now = timezone.now()
    among.filter(pk=mail.pk).update(
        claimed_until=None,
        retry_at=now + timedelta(seconds=pause_s),
        n_failures=mail.n_failures + 1,
        failure=failure,
        failed_at=now,
    )


def _tidy() -> None:
    """Each step reads before it writes, so that an idle round never takes SQLite's write lock."""
    resets.delete_old()
    now = timezone.now()
    seeded = OutgoingMail.objects.filter(expires_at__lte=now).exclude(link_seed="")
    if seeded.exists():
        seeded.update(link_seed="")
    old = OutgoingMail.objects.filter(expires_at__lte=now - _GIVEN_UP_SHOWN)
    if old.exists():
        old.delete()
