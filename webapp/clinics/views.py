"""Getting in: first set-up, signing in, and choosing a password."""

from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from webapp.clinics import accounts
from webapp.clinics.forms import SetPasswordForm, SetupForm, SignInForm
from webapp.clinics.models import Role

sign_in = auth_views.LoginView.as_view(template_name="clinics/sign_in.html", authentication_form=SignInForm)
sign_out = auth_views.LogoutView.as_view()
set_password = auth_views.PasswordResetConfirmView.as_view(
    template_name="clinics/set_password.html",
    form_class=SetPasswordForm,
    post_reset_login=True,
    success_url=reverse_lazy("home"),
)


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
        user = accounts.add_member(form.cleaned_data["email"], form.cleaned_data["clinic"], Role.ADMIN).user
        user.set_password(form.cleaned_data["password"])
        user.save()
    login(request, user)
    return redirect("home")
