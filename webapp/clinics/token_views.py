"""Making and revoking API tokens. A member sees their own; an administrator sees the clinic's."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from webapp.clinics import roles, signals
from webapp.clinics.access import member_or_404, signed_in, visible
from webapp.clinics.models import ApiToken, Membership, TokenScope
from webapp.clinics.roles import Can
from webapp.clinics.token_forms import NewTokenForm

_AUDIT_DETAILS = {
    TokenScope.UPLOAD: "upload-only token made",
    TokenScope.STANDARD: "token made",
    TokenScope.REVIEW: "signing token made",
}


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def token_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    member = member_or_404(request, clinic_id)
    form = NewTokenForm(member, request.POST if request.method == "POST" else None)
    secret = None
    if form.is_valid():
        secret = form.issue()
        detail = _AUDIT_DETAILS[form.cleaned_data["scope"]]
        signals.access_changed.send(None, request=request, subject=member, detail=detail)
        form = NewTokenForm(member)
    rows = ApiToken.objects.filter(member__clinic=member.clinic).select_related("member__user")
    if not roles.allows(member, Can.MANAGE_MEMBERS):
        rows = rows.filter(member=member)
    context = {
        "clinic": member.clinic,
        "form": form,
        "secret": secret,
        "tokens": rows.order_by("-created_at"),
    }
    return render(request, "clinics/tokens.html", context)


@login_required
@require_POST
def revoke(request: HttpRequest, token_id: UUID) -> HttpResponse:
    user = signed_in(request)
    token = get_object_or_404(ApiToken, pk=token_id, member__in=visible(Membership, user))
    holder = token.member
    if holder.user != user:
        roles.require(request, holder.clinic_id, Can.MANAGE_MEMBERS)
    token.delete()
    signals.access_changed.send(None, request=request, subject=holder, detail="token revoked")
    messages.info(request, f"The token “{token.name}” is revoked.")
    return redirect("tokens", holder.clinic_id)
