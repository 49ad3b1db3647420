"""The form behind "Re-analyse", built from the library's own description of its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django import forms

from analysis import InputError
from analysis.settings import Option
from webapp.recordings import options

_GROUP_TITLES = {
    "": "General",
    "atrial": "Atrial extraction",
    "beats": "Beat detection",
    "findings": "Limits of findings",
    "frequency": "Frequency tracking",
    "ppg": "PPG",
}


@dataclass(frozen=True)
class Group:
    title: str
    fields: list[forms.BoundField]
    is_open: bool


class ReanalysisForm(forms.Form):
    """A field left empty takes its default."""

    def __init__(self, kind: str, start: Mapping[str, Any], data: Any = None) -> None:
        super().__init__(data, initial=dict(start))
        self._kind = kind
        self._offered = options.offered(kind)
        self.fields = {option.name: _field(option) for option in self._offered}

    def methods(self) -> list[Group]:
        return self._groups([option for option in self._offered if option.choices])

    def parameters(self) -> list[Group]:
        return self._groups([option for option in self._offered if not option.choices])

    def clean(self) -> dict[str, Any]:
        """Leaves in ``cleaned_data`` only what differs from the defaults."""
        given = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        try:
            return options.checked(self._kind, given)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def _groups(self, shown: list[Option]) -> list[Group]:
        groups = []
        for name in dict.fromkeys(map(options.group_of, shown)):
            fields = [self[option.name] for option in shown if options.group_of(option) == name]
            is_open = any(map(_must_be_visible, fields))
            groups.append(Group(_GROUP_TITLES.get(name, name.capitalize()), fields, is_open))
        return groups


def _must_be_visible(bound: forms.BoundField) -> bool:
    """Neither a mistake nor a value carried over may stay folded away."""
    is_given = bound.value() not in (None, "")
    return bool(bound.errors) or (is_given and bound.field.has_changed(bound.field.initial, bound.value()))


def _field(option: Option) -> forms.Field:
    shared = {"label": option.name, "initial": option.value, "required": False}
    if option.choices:
        choices = [
            (name, f"{name} (default)" if name == option.value != "default" else name)
            for name in option.choices
        ]
        return forms.ChoiceField(choices=choices, help_text=option.text, **shared)
    allowed = "" if option.low is None else f", from {option.low:g} to {option.high:g}"
    number: Any = forms.IntegerField if isinstance(option.value, int) else forms.FloatField
    text = f"{option.text} Default {option.value:g}{allowed}."
    return number(min_value=option.low, max_value=option.high, help_text=text, **shared)
