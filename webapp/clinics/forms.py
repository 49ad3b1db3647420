from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest

from webapp.clinics import zones
from webapp.clinics.access import signed_in
from webapp.clinics.models import Role

_PASSWORD_HELP = "At least 10 characters, and not a common password."


def _new_password_field(label: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, help_text=help_text, strip=False, widget=widget)


class SignInForm(auth_forms.AuthenticationForm):
    def get_invalid_login_error(self) -> forms.ValidationError:
        return forms.ValidationError("That e-mail address and password do not match.", "invalid_login")


class SetPasswordForm(auth_forms.SetPasswordForm):  # type: ignore[type-arg]
    new_password1 = _new_password_field("Password", _PASSWORD_HELP)
    new_password2 = _new_password_field("Password again")


class ChangePasswordForm(SetPasswordForm):
    old_password = forms.CharField(
        label="Current password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    new_password1 = _new_password_field("New password", _PASSWORD_HELP)
    new_password2 = _new_password_field("New password again")
    field_order = ("old_password",)

    def __init__(self, request: HttpRequest, data: Any = None) -> None:
        super().__init__(signed_in(request), data)
        self._request = request

    def clean_old_password(self) -> None:
        # As a sign-in, so that guesses at an unattended screen are throttled too.
        if not authenticate(
            self._request, username=self.user.email, password=self.cleaned_data["old_password"]
        ):
            raise forms.ValidationError("That is not your current password: type it again.")


class AccountForm(forms.Form):
    name = forms.CharField(
        label="Your name",
        required=False,
        max_length=120,
        help_text="As it should stand under the reports that you sign, with any title.",
        widget=forms.TextInput({"autocomplete": "name"}),
    )


class JoinForm(AccountForm, SetPasswordForm):
    field_order = ("name",)


class RoleForm(forms.Form):
    role = forms.MultipleChoiceField(
        label="Roles",
        choices=Role.choices,
        initial=[Role.CLINICIAN],
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one role."},
    )


class InviteForm(RoleForm):
    email = forms.EmailField(
        label="E-mail address", max_length=254, widget=forms.EmailInput({"autocomplete": "off"})
    )
    field_order = ("email",)


class ZoneForm(forms.Form):
    time_zone = forms.ChoiceField(choices=zones.choices)


class PseudonymsForm(forms.Form):
    uses_pseudonyms = forms.BooleanField(
        label="Show researchers pseudonyms only",
        required=False,
        initial=True,
        help_text="A member who is only a researcher then sees no patient’s ID, name or birth date.",
    )


class SetupForm(forms.Form):
    clinic = forms.CharField(label="Clinic name", max_length=120, widget=forms.TextInput({"autofocus": True}))
    time_zone = forms.ChoiceField(
        choices=zones.choices, required=False, help_text="For clock times in reports."
    )
    name = AccountForm.base_fields["name"]
    email = forms.EmailField(
        label="E-mail address", max_length=254, widget=forms.EmailInput({"autocomplete": "username"})
    )
    password = _new_password_field("Password", _PASSWORD_HELP)
    password_again = _new_password_field("Password again")
    is_clinician = forms.BooleanField(
        label="I am also a clinician",
        required=False,
        initial=True,
        help_text="A clinician corrects and signs reports.",
    )
    uses_pseudonyms = PseudonymsForm.base_fields["uses_pseudonyms"]

    def clean_password(self) -> str:
        validate_password(self.cleaned_data["password"])
        return self.cleaned_data["password"]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "password" in data and data["password"] != data.get("password_again"):
            self.add_error("password_again", "The two passwords differ: type them again.")
        return data
