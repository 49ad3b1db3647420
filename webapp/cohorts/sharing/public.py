"""What the holder of a dashboard's link sees. It is rendered without the request, so it shows no account."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.cohorts.models import DashboardLink
from webapp.cohorts.sharing import presentation
from webapp.shares.gate import Gate

_GATE = Gate(
    DashboardLink.objects.select_related("clinic", "made_by"),
    url_name="shared-dashboard",
    noun="dashboard",
    secret_parameter="dashboard_secret",
)
unlock = _GATE.unlock_view()


@require_safe
@_GATE.guard
def dashboard(request: HttpRequest, link: DashboardLink, path: str) -> HttpResponse:
    trail.record(None, Action.OPEN_SHARE, link)
    context = presentation.context(link.snapshot, link.clinic, link.created_at)
    return HttpResponse(render_to_string("cohorts/sharing/visitor.html", context))
