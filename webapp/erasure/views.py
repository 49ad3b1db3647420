"""Asking an administrator to confirm an erasure."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.erasure import erasing
from webapp.patients.models import Patient, folded
from webapp.patients.views import patient_or_404
from webapp.recordings.models import Recording
from webapp.recordings.views import recording_or_404


class _ConfirmForm(forms.Form):
    confirm = forms.CharField(widget=forms.TextInput({"autocomplete": "off"}))

    def __init__(self, word: str, data: Any) -> None:
        super().__init__(data)
        self._word = word
        self.fields["confirm"].label = f"Type “{word}” to confirm"

    def clean_confirm(self) -> None:
        if folded(self.cleaned_data["confirm"]) != folded(self._word):
            raise forms.ValidationError(f"That is not “{self._word}”, so nothing was erased.")


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def erase_patient(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = patient_or_404(request, patient_id)
    return _confirm(request, patient, "patient", patient.identifier)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def erase_recording(request: HttpRequest, recording_id: UUID) -> HttpResponse:
    return _confirm(request, recording_or_404(request, recording_id), "recording", "erase")


def _confirm(request: HttpRequest, subject: Patient | Recording, noun: str, word: str) -> HttpResponse:
    roles.require(request, subject.clinic_id, Can.ERASE)
    form = _ConfirmForm(word, request.POST if request.method == "POST" else None)
    if not form.is_valid():
        context = {"clinic": subject.clinic, noun: subject, "form": form, "extent": erasing.extent(subject)}
        return render(request, "erasure/confirm.html", context)
    is_complete = erasing.erase(request, subject)
    delay = " Storage could not delete some files yet; afscreen keeps trying. Tell the server's operator."
    messages.info(request, f"The {noun} is erased.{'' if is_complete else delay}")
    return redirect(f"{noun}s", subject.clinic_id)
