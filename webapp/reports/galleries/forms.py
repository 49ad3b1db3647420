"""What the gallery and the page view send."""

from django import forms

from webapp.recordings.forms import ProblemsForm
from webapp.reports.galleries.subjects import ORDERS
from webapp.reports.galleries.tiles import PARTS, PER_PAGE

_LARGEST = 2**31 - 2


class GalleryForm(ProblemsForm):
    kind = forms.CharField(required=False, max_length=64)
    order = forms.ChoiceField(required=False, choices=list(ORDERS.items()))
    part = forms.ChoiceField(required=False, choices=list(PARTS.items()))
    undecided = forms.BooleanField(required=False)
    page = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST)


class DecisionForm(ProblemsForm):
    revision = forms.IntegerField(min_value=0, max_value=_LARGEST)
    action = forms.ChoiceField(
        choices=[(name, name) for name in ("confirm", "reject", "undo", "choose_strip")]
    )
    strips = forms.CharField(
        required=False, max_length=100 * PER_PAGE, help_text="Keys, with commas between."
    )
    position = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST)
    subject_s = forms.FloatField(required=False, min_value=0, max_value=_LARGEST)
    chosen = forms.BooleanField(required=False)

    def clean_strips(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.cleaned_data["strips"].split(","))))

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        if data["action"] == "choose_strip" and data["subject_s"] is None:
            raise forms.ValidationError("Give the time of the strip.")
        if data["action"] in ("confirm", "reject") and not 0 < len(data["strips"]) <= PER_PAGE:
            raise forms.ValidationError(f"Choose from 1 to {PER_PAGE} strips.")


class PageViewForm(ProblemsForm):
    """``at_s`` opens the page that holds that moment, whatever ``page`` says."""

    page = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST)
    at_s = forms.FloatField(required=False, min_value=0, max_value=_LARGEST)
    lead = forms.IntegerField(required=False, min_value=0, max_value=_LARGEST)
