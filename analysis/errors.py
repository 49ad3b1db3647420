"""Refusals. Each message names the cause and the remedy, and is fit to show to a user."""

from typing import Literal

Missing = Literal["fs", "kind", "channel"]


class InputError(ValueError):
    """A file or a setting cannot be used."""


class NeedsInputError(InputError):
    """The file is readable but ambiguous: one answer from the user settles it.

    ``question`` ends in the middle of a sentence ("...: give the rate") so that each front end
    can name its own way of answering. ``str(error)`` names the command-line flag.
    """

    def __init__(self, missing: Missing, question: str, choices: tuple[str, ...] = ()) -> None:
        super().__init__(missing, question, choices)
        self.missing = missing
        self.question = question
        self.choices = choices

    def __str__(self) -> str:
        return f"{self.question} with --{self.missing}."
