"""An administrator's pages: requiring a second factor, and helping a member who has lost theirs."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from webapp.clinics import links, roles, signals
from webapp.clinics.access import signed_in, visible
from webapp.clinics.models import Membership
from webapp.clinics.roles import Can
from webapp.factors import authenticators
from webapp.factors.models import Requirement


@login_required
@require_POST
def choose_requirement(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_CLINIC).clinic
    is_required = "is_required" in request.POST
    with transaction.atomic():
        if is_required:
            _, has_changed = Requirement.objects.get_or_create(clinic=clinic)
        else:
            has_changed = bool(Requirement.objects.filter(clinic=clinic).delete()[0])
        choice = "required" if is_required else "optional"
        if has_changed:
            detail = f"second factor {choice}"
            signals.settings_changed.send(None, request=request, subject=clinic, detail=detail)
    messages.info(request, f"A second factor is {choice} in {clinic.name}.")
    return redirect("clinic-settings", clinic_id)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def remove_members_factor(request: HttpRequest, member_id: UUID) -> HttpResponse:
    member = get_object_or_404(visible(Membership, signed_in(request)), pk=member_id)
    admin = roles.require(request, member.clinic_id, Can.MANAGE_MEMBERS)
    refusal = _refusal(admin, member)
    if refusal or request.method != "POST":
        context = {"clinic": admin.clinic, "member": member, "refusal": refusal}
        status = 409 if request.method == "POST" else 200
        return render(request, "factors/remove.html", context, status=status)
    was_removed = authenticators.remove(request, member.user, "second factor removed")
    messages.info(request, f"{member.user.email} {'now has' if was_removed else 'had'} no second factor.")
    return redirect("members", member.clinic_id)


def _refusal(admin: Membership, member: Membership) -> str:
    """The factor guards the whole account, so the rule is that of a password reset."""
    if links.may_reset(admin, member):
        return ""
    if member.user_id == admin.user_id:
        return "Change your own second factor under your account, which asks for a code."
    if not member.is_active:
        return f"{member.user.email} is deactivated: reactivate them first."
    return (
        f"{member.user.email} also belongs to a clinic that you do not administer, so you cannot remove "
        "their second factor. The server’s operator can, with “afscreen reset-sign-in --second-factor”."
    )
