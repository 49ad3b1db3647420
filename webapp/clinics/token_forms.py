"""The choices that are made with a new API token."""

from datetime import timedelta
from typing import Any

from django import forms
from django.utils import timezone

from webapp.clinics import roles, tokens
from webapp.clinics.models import Membership, TokenScope

_SCOPES = {
    TokenScope.UPLOAD: "Upload only: for a device’s gateway. It is shown no result and no patient",
    TokenScope.STANDARD: "Standard: all that your roles allow, except editing and signing reports",
    TokenScope.REVIEW: "Edit and sign: all that your roles allow, and it signs reports in your name",
}
_LIFETIMES_DAYS = {"": "Never", "7": "In 7 days", "30": "In 30 days", "90": "In 90 days", "365": "In a year"}


class NewTokenForm(forms.Form):
    """With only a name, it makes a standard token that never expires."""

    name = forms.CharField(label="What is it for?", max_length=80)
    days = forms.TypedChoiceField(
        label="Expires", required=False, choices=_LIFETIMES_DAYS, coerce=int, empty_value=None
    )

    def __init__(self, member: Membership, data: Any = None) -> None:
        super().__init__(data)
        self._member = member
        can_review = roles.allows(member, roles.Can.REVIEW)
        self.fields["scope"] = forms.ChoiceField(
            required=False,
            choices=[each for each in _SCOPES.items() if can_review or each[0] != TokenScope.REVIEW],
            initial=TokenScope.STANDARD,
            widget=forms.RadioSelect,
            error_messages={"invalid_choice": "Choose one of these. Only a clinician’s token can sign."},
        )

    def clean_scope(self) -> TokenScope:
        return TokenScope(self.cleaned_data["scope"] or TokenScope.STANDARD)

    def issue(self) -> str:
        days = self.cleaned_data["days"]
        return tokens.issue_api_token(
            self._member,
            self.cleaned_data["name"],
            scope=self.cleaned_data["scope"],
            expires_at=timezone.now() + timedelta(days=days) if days else None,
        )
