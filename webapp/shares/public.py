"""What the holder of a report's link sees. Pages are rendered without the request, to show no account."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.loader import render_to_string
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.reports import downloads
from webapp.reports.content.audience import Audience
from webapp.reports.content.report import Report
from webapp.reports.loading import load_report
from webapp.reports.web import page, windows
from webapp.shares.gate import Gate
from webapp.shares.models import Share

_GATE = Gate(Share.objects.select_related("result__recording"), url_name="shared", noun="report")
unlock = _GATE.unlock_view()


def _report(share: Share) -> Report:
    return load_report(share.result, Audience.outside(identified=share.is_identified))


@require_safe
@_GATE.guard
def report(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.OPEN_SHARE, share)
    return HttpResponse(render_to_string("shares/report.html", page.context(_report(share), path)))


@require_safe
@gzip_page
@_GATE.guard
def window(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.signal(request, _report(share))


@require_safe
@gzip_page
@_GATE.guard
def atrial_window(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.atrial_activity(request, _report(share))


@require_safe
@_GATE.guard
def hours(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.hours(request, _report(share))


@require_safe
@_GATE.guard
def download(request: HttpRequest, share: Share, path: str, name: str) -> HttpResponseBase:
    trail.record(None, Action.EXPORT, share, name)
    return downloads.respond(_report(share), name)
