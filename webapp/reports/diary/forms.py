"""What the diary's form sends."""

from typing import Any

from django import forms
from django.http import QueryDict

from webapp.recordings.storable import storable
from webapp.reports.content import typed_times
from webapp.reports.content.clock import Clock
from webapp.symptoms.models import MAX_ENTRY_CHARACTERS


class EntryForm(forms.Form):
    """``cleaned_data`` gains ``time_s``."""

    day = forms.CharField(required=False, max_length=16)
    time = forms.CharField(max_length=32, error_messages={"required": "Give the time of the symptom."})
    text = forms.CharField(
        max_length=MAX_ENTRY_CHARACTERS,
        error_messages={
            "required": "Say what the patient felt.",
            "max_length": "Shorten the entry to %(limit_value)d characters.",
        },
    )

    def __init__(self, data: QueryDict, clock: Clock) -> None:
        super().__init__(data)
        self._clock = clock

    def clean_text(self) -> str:
        return storable(" ".join(self.cleaned_data["text"].split()))[:MAX_ENTRY_CHARACTERS]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "time" in data and "day" in data:
            try:
                data["time_s"] = typed_times.seconds_of(self._clock, data["time"], data["day"])
            except typed_times.TimeError as error:
                self.add_error("time", str(error))
        return data

    def problems(self) -> str:
        return " ".join(str(message) for messages in self.errors.values() for message in messages)
