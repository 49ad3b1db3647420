"""Making a link to a snapshot. The page and the API share this."""

from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.addresses import absolute
from webapp.clinics.models import Membership
from webapp.cohorts.models import Cohort, DashboardLink
from webapp.cohorts.sharing.snapshots import Snapshot
from webapp.recordings.forms import ProblemsForm
from webapp.shares import links
from webapp.shares.forms import ShareForm


class LinkForm(ProblemsForm):
    """A dashboard's link has the same limits as a report's."""

    days = ShareForm.base_fields["days"]
    passcode = ShareForm.base_fields["passcode"]


@transaction.atomic
def create(
    request: HttpRequest, member: Membership, cohort: Cohort, snapshot: Snapshot, *, days: int, passcode: str
) -> tuple[DashboardLink, str]:
    """The link, and its address, which cannot be had again."""
    link = DashboardLink(cohort=cohort, snapshot=snapshot)
    secret = links.issue(link, member, days=days, passcode=passcode)
    # The entry names the cohort, which the trail can call by its name.
    trail.record(request, Action.SHARE, cohort, "dashboard")
    return link, absolute(request, reverse("shared-dashboard", args=[secret]))
