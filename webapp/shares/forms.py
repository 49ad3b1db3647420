"""What a member may choose about a link. The page and the API share these checks."""

from django import forms

from webapp.clinics import roles
from webapp.clinics.models import Membership
from webapp.recordings.forms import ProblemsForm

DEFAULT_DAYS = 30


class ShareForm(ProblemsForm):
    days = forms.IntegerField(label="Days until it expires", initial=DEFAULT_DAYS, min_value=1, max_value=365)
    passcode = forms.CharField(
        label="Passcode (optional)",
        required=False,
        min_length=6,
        max_length=100,
        help_text="Send it by another way than the link.",
        widget=forms.TextInput(attrs={"autocomplete": "off"}),
    )
    identified = forms.BooleanField(
        label="Show the patient’s details, dates and the interpretation", required=False
    )

    def check_role(self, member: Membership) -> None:
        """Whoever makes a link can open it, so it must show no more than they may see."""
        if self.cleaned_data["identified"]:
            roles.check(member, roles.Can.SEE_IDENTITY)
