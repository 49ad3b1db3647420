"""``/metrics``, for whoever holds the operator's token."""

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from webapp.clinics.tokens import digest
from webapp.metrics.collector import DatabaseCollector
from webapp.metrics.configuration import checked_token


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    try:
        token = checked_token(settings.METRICS_TOKEN)
    except ImproperlyConfigured as error:
        return _refusal(503, str(error))
    if not token:
        raise Http404
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    # Digests are compared, so that the time taken does not show the token's length either.
    if scheme.lower() != "bearer" or not constant_time_compare(digest(given.strip()), digest(token)):
        response = _refusal(401, "Send the value of AFSCREEN_METRICS_TOKEN as “Authorization: Bearer TOKEN”.")
        response["WWW-Authenticate"] = "Bearer"
        return response
    return HttpResponse(generate_latest(DatabaseCollector()), content_type=CONTENT_TYPE_PLAIN_0_0_4)


def _refusal(status: int, message: str) -> HttpResponse:
    return HttpResponse(f"{message}\n", content_type="text/plain; charset=utf-8", status=status)
