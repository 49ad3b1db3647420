"""A version's downloads, for members of its clinic."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, StreamingHttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.reports.outputs import downloads
from webapp.reports.outputs.report import Report


@login_required
@require_safe
@never_cache
def download(request: HttpRequest, recording_id: UUID, version: int, name: str) -> StreamingHttpResponse:
    stored = version_or_404(recording_or_404(request, recording_id), version)
    trail.record(request, Action.EXPORT, stored, name)
    return downloads.respond(Report.of(stored, identified=True), name)
