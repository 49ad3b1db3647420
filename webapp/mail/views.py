"""A forgotten password, the choice of notices, the trial mail, and the way to an unopened finding."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from webapp.clinics import roles, throttle
from webapp.clinics.access import member_or_404
from webapp.clinics.forms import SetPasswordForm
from webapp.clinics.roles import Can
from webapp.mail import resets, sending, smtp, unopened
from webapp.mail.forms import ForgottenForm, NoticesForm


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def forgotten(request: HttpRequest) -> HttpResponse:
    if not settings.MAIL:
        raise Http404
    form = ForgottenForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "mail/forgotten.html", {"form": form})
    if not resets.ask(form.cleaned_data["email"], throttle.client_address(request) or ""):
        form.add_error(
            None, "That was asked too often. Use a link that you were sent, or try again in an hour."
        )
        response = render(request, "mail/forgotten.html", {"form": form}, status=429)
        response["Retry-After"] = str(int(resets.LIFE.total_seconds()))
        return response
    messages.info(request, "If that address has an account, a link is on its way. It works for an hour.")
    return redirect("sign-in")


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@sensitive_post_parameters()
def reset_password(request: HttpRequest, mailed_secret: str) -> HttpResponse:
    """It signs nobody in: a mailbox must not stand in for a second factor."""
    user = resets.user_for(mailed_secret)
    if user is not None:
        form = SetPasswordForm(user, request.POST if request.method == "POST" else None)
        if not form.is_valid():
            return render(request, "mail/reset.html", {"form": form})
        if resets.set_password(user, form.cleaned_data["new_password1"]):
            messages.info(request, "Your password is changed. Sign in with it.")
            return redirect("sign-in")
    return render(request, "mail/reset_spent.html", status=404)


@login_required
@require_POST
def choose_notices(request: HttpRequest) -> HttpResponse:
    form = NoticesForm(request, request.POST)
    if form.is_valid():
        form.save()
        messages.info(request, "Your choice of mail is saved.")
    else:
        messages.error(request, "Nothing was saved: choose from the list for each clinic.")
    return redirect("account")


@login_required
@require_POST
@never_cache
def trial(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """To the administrator's own address only."""
    member = roles.require(request, clinic_id, Can.WATCH_QUEUE)
    problem = ""
    if not settings.MAIL:
        problem = "Mail is off. The server’s operator turns it on with AFSCREEN_SMTP_HOST."
    else:
        try:
            sending.send_trial(member.user.email)
            sending.end_pauses()
        except smtp.MailError as error:
            problem = error.in_full
    return render(request, "mail/trial.html", {"clinic": member.clinic, "problem": problem})


@login_required
@require_safe
@never_cache
def open_next(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    """The unopened report that is most urgent, and of those the one that has waited longest."""
    member = member_or_404(request, clinic_id)
    waiting = unopened.recordings(member.user).filter(clinic=clinic_id).order_by("attention", "created_at")
    if recording := waiting.first():
        return redirect("report", recording.pk)
    messages.info(request, "Every urgent finding has been opened by now.")
    return redirect("recordings", clinic_id)
