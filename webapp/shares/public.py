"""What the holder of a link sees. Pages are rendered without the request, so no account shows in them."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST, require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.reports import downloads
from webapp.reports.content.audience import Audience
from webapp.reports.content.report import Report
from webapp.reports.loading import load_report
from webapp.reports.web import page, windows
from webapp.shares import links
from webapp.shares.models import Share

_COOKIE = "share"
_UNLOCKED_S = 8 * 3600
_View = Callable[..., HttpResponseBase]


def _shared(*, needs_passcode: bool = True) -> Callable[[_View], _View]:
    """Gives the view its share and its address, and keeps both from search engines and other sites."""

    def decorate(view: _View) -> _View:
        @wraps(view)
        def guarded(request: HttpRequest, share_secret: str, **arguments: Any) -> HttpResponseBase:
            share = links.find_active(share_secret)
            path = reverse("shared", args=[share_secret])
            response: HttpResponseBase
            if share is None:
                response = _page("shares/gone.html", status=404)
            elif needs_passcode and not _is_unlocked(request, share):
                response = _page(
                    "shares/passcode.html", status=200 if request.path == path else 403, path=path
                )
            else:
                response = view(request, share, path, **arguments)
            response["Referrer-Policy"] = "no-referrer"
            response["X-Robots-Tag"] = "noindex, nofollow, noarchive"
            return response

        return never_cache(guarded)

    return decorate


def _page(template: str, status: int = 200, **context: Any) -> HttpResponse:
    return HttpResponse(render_to_string(template, context), status=status)


def _is_unlocked(request: HttpRequest, share: Share) -> bool:
    return not share.passcode_hash or bool(
        request.get_signed_cookie(_COOKIE, None, salt=share.sha256, max_age=_UNLOCKED_S)
    )


def _report(share: Share) -> Report:
    return load_report(share.result, Audience.outside(identified=share.is_identified))


@require_safe
@_shared()
def report(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.OPEN_SHARE, share)
    return HttpResponse(render_to_string("shares/report.html", page.context(_report(share), path)))


@require_safe
@gzip_page
@_shared()
def window(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.signal(request, _report(share))


@require_safe
@gzip_page
@_shared()
def atrial_window(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.atrial_activity(request, _report(share))


@require_safe
@_shared()
def hours(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    trail.record(None, Action.VIEW, share)
    return windows.hours(request, _report(share))


@require_safe
@_shared()
def download(request: HttpRequest, share: Share, path: str, name: str) -> HttpResponseBase:
    trail.record(None, Action.EXPORT, share, name)
    return downloads.respond(_report(share), name)


# With no referrer a browser sends no origin either. The post acts on no account, and needs the link.
@csrf_exempt
@require_POST
@_shared(needs_passcode=False)
def unlock(request: HttpRequest, share: Share, path: str) -> HttpResponse:
    if share.passcode_hash and not links.try_passcode(share, request.POST.get("passcode", "")):
        return _page("shares/passcode.html", path=path, is_wrong=True)
    response = redirect(path)
    response.set_signed_cookie(
        _COOKIE,
        "unlocked",
        salt=share.sha256,
        path=path,
        httponly=True,
        samesite="Lax",
        secure=request.is_secure(),
    )
    return response
