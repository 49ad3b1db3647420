"""What stands before every page of a link: its secret, its state, its passcode, and headers for privacy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from webapp.shares import links
from webapp.shares.models import Link

_COOKIE = "share"
_UNLOCKED_S = 8 * 3600
_View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Gate:
    """Guards the views of one kind of link."""

    rows: QuerySet[Any]
    url_name: str
    """Of the link's first page. The others lie under it, since the passcode's cookie is for that path."""
    noun: str
    """What the link shows, as in “This report needs a passcode”."""
    secret_parameter: str = "share_secret"

    def guard(self, view: _View, *, needs_passcode: bool = True) -> _View:
        """Gives the view its link and its address, and keeps both from search engines and other sites."""

        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            secret = arguments.pop(self.secret_parameter)
            link = links.find_active(self.rows, secret)
            path = reverse(self.url_name, args=[secret])
            response: HttpResponseBase
            if link is None:
                response = HttpResponse(render_to_string("shares/gone.html"), status=404)
            elif needs_passcode and not _is_unlocked(request, link):
                response = self._ask_passcode(path, status=200 if request.path == path else 403)
            else:
                response = view(request, link, path, **arguments)
            response["Referrer-Policy"] = "no-referrer"
            response["X-Robots-Tag"] = "noindex, nofollow, noarchive"
            return response

        return never_cache(guarded)

    def unlock_view(self) -> _View:
        """The view for ``unlock/`` under the link's address, to which the passcode is posted."""

        def unlock(request: HttpRequest, link: Link, path: str) -> HttpResponse:
            if link.passcode_hash and not links.try_passcode(link, request.POST.get("passcode", "")):
                return self._ask_passcode(path, is_wrong=True)
            response = redirect(path)
            response.set_signed_cookie(
                _COOKIE,
                "unlocked",
                salt=link.sha256,
                path=path,
                httponly=True,
                samesite="Lax",
                secure=request.is_secure(),
            )
            return response

        # With no referrer a browser sends no origin either. The post acts on no account, and needs the link.
        return csrf_exempt(require_POST(self.guard(unlock, needs_passcode=False)))

    def _ask_passcode(self, path: str, *, status: int = 200, is_wrong: bool = False) -> HttpResponse:
        context = {"path": path, "noun": self.noun, "is_wrong": is_wrong}
        return HttpResponse(render_to_string("shares/passcode.html", context), status=status)


def _is_unlocked(request: HttpRequest, link: Link) -> bool:
    return not link.passcode_hash or bool(
        request.get_signed_cookie(_COOKIE, None, salt=link.sha256, max_age=_UNLOCKED_S)
    )
