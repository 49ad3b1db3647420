"""Declaring and checking the fields of a settings dataclass."""

import dataclasses
from typing import Any, Literal, TypeVar, get_args, get_origin

from analysis.errors import InputError

_Value = TypeVar("_Value")


def option(default: _Value, text: str, low: float | None = None, high: float | None = None) -> _Value:
    """A settings field with its one-line explanation and, for a number, its allowed range."""
    return dataclasses.field(default=default, metadata={"text": text, "low": low, "high": high})


def choices_of(field: dataclasses.Field[Any]) -> tuple[str, ...]:
    return get_args(field.type) if get_origin(field.type) is Literal else ()


@dataclasses.dataclass(frozen=True)
class CheckedSettings:
    """Refuses a value outside its field's choices or range."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value, low, high = (
                getattr(self, field.name),
                field.metadata.get("low"),
                field.metadata.get("high"),
            )
            if (choices := choices_of(field)) and value not in choices:
                raise InputError(f"'{value}' is not a choice for {field.name}: use {', '.join(choices)}.")
            if low is not None and not low <= value <= high:
                raise InputError(f"{field.name} cannot be {value}: give a value from {low:g} to {high:g}.")
