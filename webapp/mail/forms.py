from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import memberships, signed_in
from webapp.mail.models import Level, Subscription

_OFF = "off"


class ForgottenForm(forms.Form):
    email = forms.EmailField(
        label="E-mail address",
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "username", "autofocus": True}),
    )


class NoticesForm(forms.Form):
    """A choice for each of the person's clinics. One that is not posted stays as it is."""

    def __init__(self, request: HttpRequest, data: Any = None) -> None:
        super().__init__(data, auto_id="notices_%s")
        self._request = request
        self._members = list(memberships(signed_in(request)))
        levels = dict(Subscription.objects.filter(member__in=self._members).values_list("member", "level"))
        for member in self._members:
            self.fields[str(member.clinic_id)] = forms.ChoiceField(
                label=member.clinic.name,
                choices=[(_OFF, "No mail"), *Level.choices],
                initial=levels.get(member.pk, _OFF),
                required=False,
            )

    @transaction.atomic
    def save(self) -> None:
        for member in self._members:
            name = str(member.clinic_id)
            level = self.cleaned_data[name]
            if not level or name not in self.changed_data:
                continue
            if level == _OFF:
                Subscription.objects.filter(member=member).delete()
            else:
                Subscription.objects.update_or_create(member=member, defaults={"level": level})
            trail.record(self._request, Action.EDIT, member, f"mail notices {level}")
