"""What the page of beats sends: which beats to list, and what to do to them."""

from typing import Any

import numpy as np
from django import forms

from analysis.beat_edits import BEAT_ACTIONS, BeatEdit
from analysis.result import Beats
from webapp.recordings.forms import ProblemsForm
from webapp.reports.beats.choosing import CLASS_NAMES, ORDERS, Choice, group_numbers

_LARGEST = 2**31 - 2
_MOST_LISTED = 1000


class _NumbersField(forms.CharField):
    """Whole numbers with commas between them."""

    def clean(self, value: Any) -> list[int]:
        text = super().clean(value)
        parts = text.split(",") if text else []
        if len(parts) > _MOST_LISTED or not all(part.isdecimal() and len(part) <= 12 for part in parts):
            raise forms.ValidationError(
                f"Give up to {_MOST_LISTED:,} whole numbers with commas between them."
            )
        return [int(part) for part in parts]


class ChoiceForm(ProblemsForm):
    group = forms.IntegerField(required=False, min_value=0, max_value=_LARGEST)
    from_s = forms.FloatField(required=False, min_value=0, max_value=_LARGEST)
    to_s = forms.FloatField(required=False, min_value=0, max_value=_LARGEST)
    order = forms.ChoiceField(required=False, choices=list(ORDERS.items()))
    page = forms.IntegerField(required=False, min_value=1)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        # Python keeps this word for itself, so the field cannot be declared with the others.
        self.fields["class"] = forms.ChoiceField(required=False, choices=list(CLASS_NAMES.items()))

    def clean(self) -> None:
        if self.errors:
            return
        from_s = self.cleaned_data["from_s"]
        to_s = self.cleaned_data["to_s"]
        if (from_s is None) != (to_s is None) or (from_s is not None and to_s < from_s):
            raise forms.ValidationError("Give both a start and an end, with the start first.")

    @property
    def choice(self) -> Choice:
        data = self.cleaned_data
        span_s = None if data["from_s"] is None else (data["from_s"], data["to_s"])
        return Choice(data["group"], data["class"], span_s, data["order"])


class BeatChangeForm(ChoiceForm):
    """It names its beats by ``beats_ms``, by ``groups``, or as ``every`` one of the choice."""

    revision = forms.IntegerField(min_value=0, max_value=_LARGEST)
    action = forms.ChoiceField(choices=[(name, name) for name in (*BEAT_ACTIONS, "undo")])
    to_class = forms.ChoiceField(required=False, choices=list(CLASS_NAMES.items()))
    beats_ms = _NumbersField(required=False)
    groups = _NumbersField(required=False)
    every = forms.BooleanField(required=False)
    position = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST)

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if self.errors or data["action"] == "undo":
            return
        if sum(bool(data[name]) for name in ("beats_ms", "groups", "every")) != 1:
            raise forms.ValidationError("Choose the beats in one way: by time, by group, or all in a list.")
        if data["every"] and self.choice.is_gallery:
            raise forms.ValidationError("Open a list of beats before you choose all of it.")
        if data["action"] == "add_beat" and len(data["beats_ms"]) != 1:
            raise forms.ValidationError("Give the time of the one beat to add.")
        if data["action"] not in ("relabel_beats", "add_beat"):
            data["to_class"] = ""
        elif not data["to_class"]:
            raise forms.ValidationError("Choose a class.")

    def edit_of(self, beats: Beats) -> BeatEdit:
        """Groups and lists become the times of their beats, so that no later undo changes what is meant."""
        data = self.cleaned_data
        if data["every"]:
            beats_s = beats.time_s[self.choice.among(beats)]
        elif data["groups"]:
            beats_s = beats.time_s[np.isin(group_numbers(beats), data["groups"])]
        else:
            beats_s = np.unique(data["beats_ms"]) / 1000
        return BeatEdit(data["action"], beats_s, data["to_class"])


class StripForm(ProblemsForm):
    at_s = forms.FloatField(min_value=0, max_value=_LARGEST)
