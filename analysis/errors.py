"""Refusals. Each message names the cause and the remedy, and is fit to show to a user."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from analysis._types import Floats

PREVIEW_SAMPLES = 2500
Missing = Literal["fs", "kind", "channel"]


class InputError(ValueError):
    """A file or a setting cannot be used.

    The message names the cause and the remedy, and is fit to show to a user.

    Example:
        ```python
        try:
            analysis.read("missing.edf")
        except analysis.InputError as error:
            print(error)
        ```
    """


class NeedsInputError(InputError):
    """The file is readable but ambiguous: one answer from the user settles it.

    ``str(error)`` names the command-line flag that gives the answer.

    Attributes:
        missing: ``"fs"``, ``"kind"`` or ``"channel"``. Call ``read`` again with ``fs_hz``, ``kind`` or
            ``channels``.
        question: What to ask. It ends in the middle of a sentence ("...: give the rate"), so that each
            front end can name its own way of answering.
        choices: The possible answers, where they can be listed.
        preview: Up to 2,500 samples of each channel in question, by its name, to help the user answer.

    Example:
        ```python
        try:
            recording = analysis.read("samples.csv")
        except analysis.NeedsInputError as error:
            print(error.missing)
            recording = analysis.read("samples.csv", fs_hz=250)
        ```
    """

    def __init__(
        self,
        missing: Missing,
        question: str,
        choices: tuple[str, ...] = (),
        preview: Mapping[str, Floats] | None = None,
    ) -> None:
        super().__init__(missing, question, choices)
        self.missing = missing
        self.question = question
        self.choices = choices
        self.preview = {
            name: np.array(samples[:PREVIEW_SAMPLES], np.float32) for name, samples in (preview or {}).items()
        }
        """Some samples of each channel in question, to help the user answer."""

    def __str__(self) -> str:
        return f"{self.question} with --{self.missing}."
