"""What django-axes asks of us to throttle sign-in."""

from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def account_tried(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """In lower case, or each spelling of an address would get its own attempts."""
    return str((credentials or request.POST).get("username") or "").lower()


def client_address(request: HttpRequest) -> str | None:
    """Each trusted proxy adds the address that it heard from. Anything before those is the client's word."""
    heard = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR", "")]
    try:
        return str(ip_address(_without_port(heard[-1 - settings.PROXIES].strip())))
    except (IndexError, ValueError):
        return request.META.get("REMOTE_ADDR")


def _without_port(heard: str) -> str:
    """Some proxies add the client's port, as in ``192.0.2.7:4711`` and ``[2001:db8::7]:4711``."""
    if heard.startswith("["):
        return heard[1:].partition("]")[0]
    return heard.partition(":")[0] if heard.count(":") == 1 else heard


def locked_out(request: HttpRequest, *attempt: Any) -> HttpResponse:
    wait_s = int(settings.AXES_COOLOFF_TIME.total_seconds())
    response = render(request, "clinics/locked_out.html", {"minutes": wait_s // 60}, status=429)
    response["Retry-After"] = str(wait_s)
    return response
