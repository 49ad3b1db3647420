"""A recording's share links, for the clinic's members."""

from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from webapp.clinics import roles
from webapp.clinics.access import signed_in, visible
from webapp.clinics.roles import Can
from webapp.recordings.views import recording_or_404, version_or_404
from webapp.shares import links
from webapp.shares.forms import ShareForm
from webapp.shares.models import Share


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def share(request: HttpRequest, recording_id: UUID, version: int) -> HttpResponse:
    recording = recording_or_404(request, recording_id)
    stored, member = (
        version_or_404(recording, version),
        roles.require(request, recording.clinic_id, Can.SHARE),
    )
    form, url = ShareForm(request.POST if request.method == "POST" else None), None
    if form.is_valid():
        form.check_role(member)
        url, form = links.create(request, member, stored, **form.cleaned_data)[1], ShareForm()
    context = {
        "clinic": recording.clinic,
        "recording": recording,
        "stored": stored,
        "form": form,
        "url": url,
        "shares": links.listing(recording),
    }
    return render(request, "shares/share.html", context)


@login_required
@require_POST
def revoke(request: HttpRequest, share_id: UUID) -> HttpResponse:
    found = get_object_or_404(visible(Share, signed_in(request)), pk=share_id)
    roles.require(request, found.clinic_id, Can.SHARE)
    links.revoke(request, found)
    return redirect("share", found.recording_id, found.result.version)
