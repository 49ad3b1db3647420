from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.http import HttpRequest

from webapp.clinics.models import User
from webapp.factors import authenticators, codes, gate
from webapp.factors.models import Authenticator


def _code_field(label: str, help_text: str = "", **attributes: Any) -> forms.CharField:
    typing = {"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
    widget = forms.TextInput(typing | attributes)
    return forms.CharField(label=label, help_text=help_text, max_length=40, widget=widget)


class CodeForm(forms.Form):
    """Validating it spends the code."""

    code = _code_field(
        "Code", "The six digits in your authenticator app, or one of your recovery codes.", autofocus=True
    )

    def __init__(self, request: HttpRequest, authenticator: Authenticator) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self._request = request
        self._authenticator = authenticator
        self.used_recovery_code = False

    def clean_code(self) -> None:
        typed = self.cleaned_data["code"]
        self.used_recovery_code = authenticators.spend_code(self._request, self._authenticator, typed)


class SetUpForm(forms.Form):
    """Asks for proof too, so that a passer-by at an open screen cannot put in an app of their own."""

    code = _code_field("Code from the app", inputmode="numeric")
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )
    old_code = _code_field("Code from your old app", "Or one of your recovery codes.")

    def __init__(self, request: HttpRequest, user: User, key: str, replaced: Authenticator | None) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self._request = request
        self._user = user
        self._key = key
        self._replaced = replaced
        if replaced is None:
            del self.fields["old_code"]
        if replaced or gate.has_just_signed_in(request):
            del self.fields["password"]

    def clean_code(self) -> int:
        """Gives the code's time step."""
        step = codes.matching_step(self._key, self.cleaned_data["code"])
        if step is None:
            raise forms.ValidationError(
                "That is not the app’s code. Type the one that it shows now, and check the phone’s clock."
            )
        return step

    def clean_password(self) -> None:
        # As a sign-in, so that guesses are throttled.
        if not authenticate(self._request, username=self._user.email, password=self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password: type it again.")

    def clean_old_code(self) -> None:
        # A slip in the new app's code must not cost a recovery code.
        if self._replaced and "code" in self.cleaned_data:
            authenticators.spend_code(self._request, self._replaced, self.cleaned_data["old_code"])
