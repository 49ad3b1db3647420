"""What the report page sends: a change to the review, or the window that the viewer wants."""

from typing import Any, get_args

from django import forms

from analysis.result import Rhythm
from analysis.review import Action, Edit
from webapp.clinics.models import User
from webapp.recordings.forms import ProblemsForm
from webapp.recordings.models import StoredResult
from webapp.reports import review
from webapp.reports.web.figures.paper import GAINS_MM_PER_MV, Paper

MAX_INTERPRETATION = 5000
_SHORTEST_S = 0.1
# A time that the page rounded may pass the end by this much.
_ROUNDING_S = 0.1
_STEPS = ("undo", "save", "sign", "choose_strip")


class ChangeForm(ProblemsForm):
    revision = forms.IntegerField(min_value=0, max_value=2**31 - 2)
    action = forms.ChoiceField(choices=[(name, name) for name in (*get_args(Action), *_STEPS)])
    start_s = forms.FloatField(required=False)
    end_s = forms.FloatField(required=False)
    to_start_s = forms.FloatField(required=False)
    to_end_s = forms.FloatField(required=False)
    rhythm = forms.ChoiceField(choices=[(name, name) for name in get_args(Rhythm)], required=False)
    code = forms.CharField(required=False, max_length=64)
    position = forms.IntegerField(required=False, min_value=1, max_value=2**31 - 1)
    subject_s = forms.FloatField(required=False)
    chosen = forms.TypedChoiceField(
        choices=[("0", "No"), ("1", "Yes")], coerce=int, required=False, empty_value="1"
    )
    interpretation = forms.CharField(required=False, max_length=2 * MAX_INTERPRETATION)

    def __init__(self, data: Any, duration_s: float) -> None:
        super().__init__(data)
        self._duration_s = duration_s

    def clean_interpretation(self) -> str:
        # A browser counts a line break as one character and sends two.
        text: str = self.cleaned_data["interpretation"].replace("\r\n", "\n")
        if len(text) > MAX_INTERPRETATION:
            raise forms.ValidationError(f"Keep it to {MAX_INTERPRETATION:,} characters.")
        return text

    def clean(self) -> None:
        data = self.cleaned_data
        if not self.errors and data["action"] == "choose_strip" and data["subject_s"] is None:
            raise forms.ValidationError("Give the time of the strip.")
        if self.errors or data["action"] in _STEPS:
            return
        span_s = (0.0, 0.0) if data["action"] == "settle" else self._span_s("start_s", "end_s")
        to_s = self._span_s("to_start_s", "to_end_s") if data["action"] == "move" else (0.0, 0.0)
        code = data["code"] if data["action"] in review.FINDING_ACTIONS else ""
        data["edit"] = Edit(data["action"], *span_s, data["rhythm"] or "af", to_s, code)

    def perform(self, stored: StoredResult, user: User) -> StoredResult:
        """Take the step that a valid form asks for, and give the version that now stands."""
        data = self.cleaned_data
        revision = data["revision"]
        match data["action"]:
            case "undo":
                return review.undo(stored, user, revision, data["position"] or 0)
            case "save":
                return review.interpret(stored, user, revision, data["interpretation"])
            case "sign":
                return review.sign(stored, user, revision, data["interpretation"])
            case "choose_strip":
                is_chosen = bool(data["chosen"])
                return review.choose_strip(stored, user, revision, data["subject_s"], is_chosen=is_chosen)
            case _:
                return review.edit(stored, user, revision, data["edit"])

    def _span_s(self, start: str, end: str) -> tuple[float, float]:
        start_s = self.cleaned_data[start]
        end_s = self.cleaned_data[end]
        if start_s is None or end_s is None or start_s < 0 or end_s > self._duration_s + _ROUNDING_S:
            raise forms.ValidationError("Give a start and an end within the recording.")
        end_s = min(end_s, self._duration_s)
        if end_s - start_s < _SHORTEST_S:
            raise forms.ValidationError("The end must come after the start.")
        return start_s, end_s


class WindowForm(forms.Form):
    start_s = forms.FloatField(min_value=0)
    end_s = forms.FloatField()
    episode_s = forms.FloatField(required=False, help_text="The start of the episode to prefer.")
    width_px = forms.IntegerField(required=False, min_value=100, max_value=8000)
    gain = forms.TypedChoiceField(choices=[(g, g) for g in GAINS_MM_PER_MV], coerce=int, required=False)
    sheet = forms.BooleanField(required=False)

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["end_s"] <= self.cleaned_data["start_s"]:
            raise forms.ValidationError("The end must come after the start.")

    @property
    def span_s(self) -> tuple[float, float]:
        return self.cleaned_data["start_s"], self.cleaned_data["end_s"]

    @property
    def paper(self) -> Paper:
        data = self.cleaned_data
        return Paper(data["width_px"] or Paper.width_px, data["gain"] or Paper.gain_mm_per_mv, data["sheet"])
