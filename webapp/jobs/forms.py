"""Answering a job's question, and correcting how files were read. Pages and the API share these checks."""

from typing import Any

from django import forms

from webapp.recordings.forms import ReadingForm
from webapp.recordings.models import Job, Kind


class _NamesField(forms.Field):
    """Names with commas between them, or from the API a list."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        names = value.split(",") if isinstance(value, str) else value or []
        return [name for each in names if (name := each.replace("\0", "").strip())]


class RereadForm(ReadingForm):
    """Corrects how a finished recording's files were read."""

    channels = _NamesField(
        required=False, help_text="With commas between, such as II, V1. Empty: chosen for you."
    )

    def __init__(self, job: Job, data: Any = None) -> None:
        super().__init__(data, initial={"fs": job.fs_hz, "kind": job.kind, "channels": job.channels})
        self.fields["fs"].help_text = "Used only where the file states none."

    def reading(self) -> dict[str, Any]:
        """The keyword arguments for ``queue.reanalyze``."""
        data = self.cleaned_data
        return {"fs_hz": data["fs"], "kind": data["kind"], "channels": data["channels"]}


class AnswerForm(ReadingForm):
    """Asks a waiting job's one question. After a failure, lets earlier answers be changed."""

    def __init__(self, job: Job, data: Any = None) -> None:
        super().__init__(data, initial={"fs": job.fs_hz, "kind": job.kind, "channel": job.channels})
        if names := (job.choices if job.missing == "channel" else job.channels):
            self.fields["channel"] = forms.MultipleChoiceField(
                label="Channels to analyse",
                required=False,
                choices=[(name, name) for name in names],
                widget=forms.CheckboxSelectMultiple,
            )
        elif job.missing == "channel":
            self.fields["channel"] = _NamesField(
                label="Channels to analyse", help_text="Their names, with commas between, such as II, V1."
            )
        if job.missing in self.fields:
            self.fields = {job.missing: self.fields[job.missing]}
            self.fields[job.missing].required = True
        else:
            self.fields = {name: field for name, field in self.fields.items() if self.initial[name]}
        if job.missing == "kind":
            offered = [choice for choice in Kind.choices if choice[0] in job.choices] or Kind.choices
            self.fields["kind"] = forms.ChoiceField(label="Signal", choices=offered, widget=forms.RadioSelect)

    def answers(self) -> dict[str, Any]:
        """The keyword arguments for ``queue.resubmit``."""
        names = {"fs": "fs_hz", "kind": "kind", "channel": "channels"}
        return {names[name]: value for name, value in self.cleaned_data.items()}
