"""First set-up, and the settings of a person and of a clinic."""

from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_POST

from webapp.clinics import accounts, roles, sign_in, signals, zones
from webapp.clinics.access import member_or_404, signed_in
from webapp.clinics.forms import AccountForm, PseudonymsForm, SetupForm, ZoneForm
from webapp.clinics.models import Clinic, Role
from webapp.clinics.roles import Can


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def setup(request: HttpRequest, secret: str) -> HttpResponse:
    link = accounts.usable_setup_link(secret)
    if not link.exists():
        return render(request, "clinics/link_used.html", status=404)
    form = SetupForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "clinics/setup.html", {"form": form})
    with transaction.atomic():
        n_deleted, _ = link.delete()
        if not n_deleted:
            return render(request, "clinics/link_used.html", status=404)
        held = [Role.ADMIN, Role.CLINICIAN] if form.cleaned_data["is_clinician"] else [Role.ADMIN]
        member = accounts.add_member(form.cleaned_data["email"], form.cleaned_data["clinic"], held)
        zones.change(member.clinic, form.cleaned_data["time_zone"] or member.clinic.time_zone)
        if form.cleaned_data["uses_pseudonyms"]:
            Clinic.objects.filter(pk=member.clinic_id).update(uses_pseudonyms=True)
        user = member.user
        user.name = form.cleaned_data["name"] or user.name
        user.set_password(form.cleaned_data["password"])
        user.save()
    sign_in.admit(request, user)
    return redirect("home")


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    form = AccountForm(request.POST if request.method == "POST" else None, initial={"name": user.name})
    if not form.is_valid():
        return render(request, "clinics/account.html", {"form": form})
    user.name = form.cleaned_data["name"]
    user.save(update_fields=["name"])
    messages.info(request, "Your name is saved.")
    return redirect("account")


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def clinic_settings(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """Every member may read them; only an administrator is given the form."""
    member = member_or_404(request, clinic_id)
    data = request.POST if request.method == "POST" else None
    if data is not None:
        roles.check(member, Can.MANAGE_CLINIC)
    form = ZoneForm(data, initial={"time_zone": member.clinic.time_zone})
    if not form.is_valid():
        pseudonyms = PseudonymsForm(initial={"uses_pseudonyms": member.clinic.uses_pseudonyms})
        context = {"clinic": member.clinic, "form": form, "pseudonyms": pseudonyms}
        return render(request, "clinics/settings.html", context)
    zones.change(member.clinic, form.cleaned_data["time_zone"])
    signals.settings_changed.send(None, request=request, subject=member.clinic, detail="time zone")
    messages.info(request, "The time zone is saved.")
    return redirect("clinic-settings", clinic_id)


@login_required
@require_POST
def choose_pseudonyms(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.MANAGE_CLINIC).clinic
    form = PseudonymsForm(request.POST)
    is_chosen = form.is_valid() and form.cleaned_data["uses_pseudonyms"]
    with transaction.atomic():
        if Clinic.objects.filter(pk=clinic_id, uses_pseudonyms=not is_chosen).update(
            uses_pseudonyms=is_chosen
        ):
            detail = f"pseudonyms for researchers {'on' if is_chosen else 'off'}"
            signals.settings_changed.send(None, request=request, subject=clinic, detail=detail)
    messages.info(request, f"Researchers see {'pseudonyms only' if is_chosen else 'who each patient is'}.")
    return redirect("clinic-settings", clinic_id)
