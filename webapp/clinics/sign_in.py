"""The ways in: a password, an invitation or a reset link. And changing the password."""

from typing import Any

from axes.utils import reset as forget_failures
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_required
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_safe

from webapp.clinics import links, signals
from webapp.clinics.access import memberships
from webapp.clinics.forms import ChangePasswordForm, JoinForm, SetPasswordForm, SignInForm
from webapp.clinics.models import Invitation, User

_BACKEND = "django.contrib.auth.backends.ModelBackend"
# The key in a session that began with single sign-on, and so with no proof of the password.
BY_PROVIDER = "by_provider"


class _OperatorsLinkView(auth_views.PasswordResetConfirmView):
    template_name = "clinics/set_password.html"
    form_class = SetPasswordForm
    success_url = reverse_lazy("home")

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        admit(self.request, form.user)
        _record_password(self.request, form.user, "password set")
        return response


sign_in = auth_views.LoginView.as_view(template_name="clinics/sign_in.html", authentication_form=SignInForm)
sign_out = auth_views.LogoutView.as_view()
set_password = _OperatorsLinkView.as_view()


def admit(request: HttpRequest, user: User) -> None:
    """Sign in someone who has just chosen a password, or come from the identity provider.

    Any second factor is still owed: ``webapp.factors.gate`` sees to that.
    """
    forget_failures(username=user.email)
    login(request, user, _BACKEND)


def next_path(request: HttpRequest, default_route: str = "home") -> str:
    """Where the address says to go on to, if that is a path on this site."""
    asked = request.GET.get("next", "")
    is_ours = asked.startswith("/") and asked.isprintable() and url_has_allowed_host_and_scheme(asked, None)
    return asked if is_ours else reverse(default_route)


@login_required
@require_safe
@never_cache
def still_here(request: HttpRequest) -> HttpResponse:
    """For ``idle.js``. The middleware has done the work."""
    return HttpResponse(status=204)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    form = ChangePasswordForm(request, request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "clinics/change_password.html", {"form": form})
    update_session_auth_hash(request, form.save())
    _record_password(request, form.user, "password changed")
    messages.info(request, "Your password is changed, and any other browser is signed out.")
    return redirect("account")


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def reset_password(request: HttpRequest, reset_secret: str) -> HttpResponse:
    link = links.find_reset(reset_secret)
    if link is None:
        return _spent(request)
    form = SetPasswordForm(link.member.user, request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "clinics/set_password.html", {"form": form, "validlink": True})
    user = form.save(commit=False)
    with transaction.atomic():
        if not links.spend(link):
            return _spent(request)
        user.save(update_fields=["password"])
    admit(request, user)
    _record_password(request, user, "password reset")
    return redirect("home")


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def join(request: HttpRequest, invitation_secret: str) -> HttpResponse:
    """Someone who has an account must be signed in to it: the link alone proves nothing about them."""
    invitation = links.find_invitation(invitation_secret)
    if invitation is None:
        return _spent(request)
    user = User.objects.filter(email=invitation.email).first()
    if user is None:
        return _join_as_new(request, invitation)
    if request.user != user or request.method != "POST":
        context = {
            "invitation": invitation,
            "is_invitee": request.user == user,
            "has_unproven_password": _has_unproven_password(request, user),
        }
        return render(request, "clinics/join.html", context, status=403 if request.method == "POST" else 200)
    return _accept(request, invitation, user)


def _join_as_new(request: HttpRequest, invitation: Invitation) -> HttpResponse:
    form = JoinForm(User(email=invitation.email), request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "clinics/join.html", {"invitation": invitation, "form": form})
    user = form.save(commit=False)
    user.name = form.cleaned_data["name"]
    try:
        return _accept(request, invitation, user)
    except IntegrityError:  # The account was made a moment ago, through another clinic's invitation.
        return redirect(request.path)


def _accept(request: HttpRequest, invitation: Invitation, user: User) -> HttpResponse:
    with transaction.atomic():
        member = links.accept(invitation, user)
        if member is None:
            return _spent(request)
        if request.user == user and _has_unproven_password(request, user):
            user.set_unusable_password()
            user.save(update_fields=["password"])
            update_session_auth_hash(request, user)
            _record_password(request, user, "password removed")
    if request.user != user:
        admit(request, user)
    detail = f"joined as {' '.join(member.roles)}"
    signals.access_changed.send(None, request=request, subject=member, detail=detail)
    return redirect("recordings", member.clinic_id) if member.is_active else redirect("home")


def _has_unproven_password(request: HttpRequest, user: User) -> bool:
    """Another clinic's administrator may have chosen it through a link, and must not follow them here."""
    return BY_PROVIDER in request.session and user.has_usable_password()


def _record_password(request: HttpRequest, user: User, detail: str) -> None:
    for member in memberships(user):
        signals.access_changed.send(None, request=request, subject=member, detail=detail)


def _spent(request: HttpRequest) -> HttpResponse:
    return render(request, "clinics/set_password.html", {"validlink": False}, status=404)
