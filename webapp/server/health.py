"""``/healthz``: whether this server can take uploads."""

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.recordings.models import Job


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        Job.objects.exists()
    except DatabaseError:
        return JsonResponse({"status": "The database is unreachable or not migrated."}, status=503)
    if settings.WORKER_READY_FILE and not settings.WORKER_READY_FILE.exists():
        return JsonResponse({"status": "The worker is starting."}, status=503)
    return JsonResponse({"status": "ok"})
