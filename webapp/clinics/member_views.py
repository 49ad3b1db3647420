"""An administrator's pages for the clinic's members."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from webapp.clinics import links, members, roles, signals
from webapp.clinics.access import signed_in, visible
from webapp.clinics.addresses import absolute
from webapp.clinics.forms import InviteForm, RoleForm
from webapp.clinics.models import Invitation, Membership, Role
from webapp.clinics.roles import Can


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def member_list(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """A post invites someone. The link is in that answer alone, since only its hash is kept."""
    admin = roles.require(request, clinic_id, Can.MANAGE_MEMBERS)
    form = InviteForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return _page(request, admin, form=form)
    try:
        invitation, path = links.invite(admin, **form.cleaned_data)
    except ValidationError as error:
        form.add_error("email", error)
        return _page(request, admin, form=form)
    signals.access_changed.send(
        None, request=request, subject=invitation, detail=f"invited as {' '.join(invitation.roles)}"
    )
    return _page(request, admin, invited=invitation.email, link=absolute(request, path))


@login_required
@require_POST
@never_cache
def change_role(request: HttpRequest, member_id: UUID) -> HttpResponse:
    admin, member = _admin_and_member(request, member_id)
    form = RoleForm(request.POST)
    if not form.is_valid():
        return _page(request, admin, status=400, problem="Tick at least one of the roles that are listed.")
    chosen = Membership(**Membership.columns_for(form.cleaned_data["role"]))
    detail = f"role set to {' '.join(chosen.roles)}"
    return _change(request, admin, member, detail, f"has {chosen.roles_in_words}", role=chosen.roles)


@login_required
@require_POST
@never_cache
def set_active(request: HttpRequest, member_id: UUID, is_active: bool) -> HttpResponse:
    admin, member = _admin_and_member(request, member_id)
    word = "reactivated" if is_active else "deactivated"
    return _change(request, admin, member, word, f"is {word}", is_active=is_active)


@login_required
@require_POST
@never_cache
def issue_reset(request: HttpRequest, member_id: UUID) -> HttpResponse:
    admin, member = _admin_and_member(request, member_id)
    try:
        path = links.issue_reset(admin, member)
    except ValidationError as error:
        return _page(request, admin, status=409, problem=error.message)
    signals.access_changed.send(None, request=request, subject=member, detail="reset link made")
    return _page(request, admin, reset_for=member.user.email, link=absolute(request, path))


@login_required
@require_POST
def withdraw(request: HttpRequest, invitation_id: UUID) -> HttpResponse:
    invitation = get_object_or_404(visible(Invitation, signed_in(request)), pk=invitation_id)
    roles.require(request, invitation.clinic_id, Can.MANAGE_MEMBERS)
    if links.spend(invitation):
        signals.invitation_withdrawn.send(None, request=request, subject=invitation)
        messages.info(request, f"The invitation to {invitation.email} is withdrawn.")
    else:
        messages.info(request, "That invitation had already been used or had ended.")
    return redirect("members", invitation.clinic_id)


def _admin_and_member(request: HttpRequest, member_id: UUID) -> tuple[Membership, Membership]:
    member = get_object_or_404(visible(Membership, signed_in(request)), pk=member_id)
    return roles.require(request, member.clinic_id, Can.MANAGE_MEMBERS), member


def _change(
    request: HttpRequest, admin: Membership, member: Membership, detail: str, outcome: str, **changes: Any
) -> HttpResponse:
    try:
        members.change(member, **changes)
    except ValidationError as error:
        return _page(request, admin, status=409, problem=error.message)
    signals.access_changed.send(None, request=request, subject=member, detail=detail)
    messages.info(request, f"{member.user.email} {outcome}.")
    has_stepped_down = member == admin and not (member.is_active and roles.allows(member, Can.MANAGE_MEMBERS))
    return redirect("home") if has_stepped_down else redirect("members", member.clinic_id)


def _page(request: HttpRequest, admin: Membership, *, status: int = 200, **extra: Any) -> HttpResponse:
    listed = Membership.objects.filter(clinic=admin.clinic).select_related("user__authenticator")
    context = {
        "clinic": admin.clinic,
        "members": listed.order_by("-is_active", "user__email"),
        "invitations": links.pending(Invitation).filter(clinic=admin.clinic).order_by("email"),
        "roles": Role.choices,
        "form": InviteForm(),
    }
    return render(request, "clinics/members.html", context | extra, status=status)
