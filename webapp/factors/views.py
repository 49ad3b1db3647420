"""A person's own pages for their second factor."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from webapp.clinics.access import signed_in
from webapp.clinics.models import User
from webapp.clinics.sign_in import next_path
from webapp.factors import authenticators, codes, gate
from webapp.factors.forms import CodeForm, SetUpForm

_OFFERED_KEY = "factor_offered_key"


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def ask_for_code(request: HttpRequest) -> HttpResponse:
    hold = gate.hold_on(request)
    authenticator = authenticators.of(hold.user) if hold else None
    if authenticator is None:
        is_in = request.user.is_authenticated
        return redirect(next_path(request)) if is_in else redirect_to_login(next_path(request))
    form = CodeForm(request, authenticator)
    if not form.is_valid():
        return render(request, "factors/code.html", {"form": form, "person": authenticator.user})
    gate.let_through(request, authenticator)
    if form.used_recovery_code:
        n_left = authenticator.recovery_codes.count()
        messages.info(request, f"You used a recovery code, and have {n_left} left. Your account makes more.")
    return redirect(next_path(request))


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def set_up(request: HttpRequest) -> HttpResponse:
    """A held session may set up a first app, and never replace one."""
    hold = gate.hold_on(request)
    user = hold.user if hold and not hold.is_enrolled else request.user
    if not isinstance(user, User):
        return redirect_to_login(next_path(request, "account"))
    replaced = None if hold else authenticators.of(user)
    key = request.session.setdefault(_OFFERED_KEY, codes.new_key())
    form = SetUpForm(request, user, key, replaced)
    onward = next_path(request, "home" if hold else "account")
    if form.is_valid():
        request.user = user  # The audit trail names who did it.
        try:
            authenticator, issued = authenticators.enrol(
                request, user, key, form.cleaned_data["code"], replaced
            )
        except ValidationError as error:
            messages.info(request, error.message)
            return redirect("home")
        del request.session[_OFFERED_KEY]
        gate.let_through(request, authenticator)
        return render(request, "factors/recovery_codes.html", {"codes": issued, "onward": onward})
    context = {
        "form": form,
        "person": user,
        "is_replacing": replaced is not None,
        "must_sign_in_again": "password" in form.fields and not user.has_usable_password(),
        "requiring": authenticators.requiring(user).first() if hold else None,
        "qr_image": codes.qr_image(key, user.email),
        "key": codes.in_fours(key, " "),
    }
    return render(request, "factors/set_up.html", context)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def renew_recovery_codes(request: HttpRequest) -> HttpResponse:
    authenticator = authenticators.of(signed_in(request))
    if authenticator is None:
        return redirect("account")
    form = CodeForm(request, authenticator)
    if not form.is_valid():
        return render(request, "factors/renew.html", {"form": form})
    issued = authenticators.renew_recovery_codes(request, authenticator)
    context = {"codes": issued, "onward": next_path(request, "account")}
    return render(request, "factors/recovery_codes.html", context)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def turn_off(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    authenticator = authenticators.of(user)
    if authenticator is None:
        return redirect("account")
    if member := authenticators.requiring(user).first():
        messages.info(request, f"{member.clinic.name} requires a second factor, so yours stays on.")
        return redirect("account")
    form = CodeForm(request, authenticator)
    if not form.is_valid():
        return render(request, "factors/turn_off.html", {"form": form})
    authenticators.remove(request, user, "second factor off")
    gate.forget_factor(request)
    messages.info(request, "Your second factor is off.")
    return redirect("account")
