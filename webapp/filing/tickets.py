"""A preview as its form carries it back, so that exactly what was shown is filed and nothing is stored."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from django.core import signing

from webapp.clinics.models import Clinic
from webapp.filing import plan
from webapp.filing.proposals import Proposal
from webapp.patients.matching import Details
from webapp.patients.models import Patient
from webapp.recordings.models import Recording


@dataclass(frozen=True)
class Redeemed:
    rows: list[plan.Row]
    n_stale: int
    """The ticked recordings that were erased or refiled, or whose patient changed, after the preview."""


def issue(clinic: Clinic, rows: Sequence[plan.Row]) -> str:
    entries = {
        str(row.recording.pk): [row.stamp, who.identifier, who.name, str(who.birth_date or ""), who.sex]
        for row in rows
        if (who := row.person)
    }
    return signing.dumps(entries, salt=_salt(clinic), compress=True)


def redeem(clinic: Clinic, ticket: str, ticked: Collection[str]) -> Redeemed:
    """Call inside a transaction, since it locks the rows. Raises ``signing.BadSignature``."""
    entries = {pk: entry for pk, entry in signing.loads(ticket, salt=_salt(clinic)).items() if pk in ticked}
    found = Recording.objects.filter(clinic=clinic, pk__in=entries).order_by("title", "pk")
    locked = found.select_for_update(no_key=True, of=["self"])
    recordings = list(locked.select_related("patient", "file_identity"))
    proposals = []
    for recording in recordings:
        _, identifier, name, born, sex = entries[str(recording.pk)]
        proposals.append(Proposal(Details(identifier, name, date.fromisoformat(born) if born else None, sex)))
    # The patients are read again once they are locked, so that nobody's edit is overwritten.
    known = [row.known.pk for row in plan.rows_for(clinic, recordings, proposals) if row.known]
    list(Patient.objects.filter(pk__in=known).order_by("pk").select_for_update(no_key=True).values("pk"))
    rows = plan.rows_for(clinic, recordings, proposals)
    fresh = [row for row in rows if row.stamp == entries[str(row.recording.pk)][0]]
    return Redeemed(fresh, len(entries) - len(fresh))


def _salt(clinic: Clinic) -> str:
    return f"filing {clinic.pk}"
