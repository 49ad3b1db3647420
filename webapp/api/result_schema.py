"""How the OpenAPI description gives ``result``. The analysis makes that object, and it is passed on whole."""

from typing import Annotated, Any, get_args

from pydantic import WithJsonSchema

from analysis.result import URGENCIES, Verdict

_FINDING = {
    "type": "object",
    "description": "Further measures are named with their unit, or with `n_` in front for a count.",
    "required": ["code", "start_s", "end_s", "urgency"],
    "properties": {
        "code": {"type": "string"},
        "start_s": {"type": "number"},
        "end_s": {"type": "number"},
        "urgency": {"enum": list(URGENCIES)},
        "n_beats": {"type": "integer"},
        "rate_bpm": {"type": ["number", "null"]},
    },
    "additionalProperties": True,
}
_RESULT = {
    "type": "object",
    "description": "What `afscreen analyze --json` prints, with the reviewers' edits. It has more fields.",
    "required": ["verdict", "urgency", "findings", "searched_for"],
    "properties": {
        "verdict": {"enum": list(get_args(Verdict))},
        "urgency": {"enum": [*URGENCIES, None], "description": "Null for a result of 0.1.0."},
        "findings": {"type": ["array", "null"], "items": _FINDING, "description": "In the order of time."},
        "searched_for": {"type": "array", "items": {"type": "string"}},
        "patient_marks_s": {
            "type": ["array", "null"],
            "items": {"type": "number"},
            "description": "When the patient pressed the recorder's button. Null for a result of 0.1.0.",
        },
        "beats_s": {"type": "array", "items": {"type": "number"}, "description": "With `beats=true`."},
        "beat_classes": {
            "type": "string",
            "pattern": "^[NSVP]*$",
            "description": "With `beats=true`, for an ECG: a letter for each of `beats_s`.",
        },
        "beat_groups": {
            "type": ["array", "null"],
            "items": {"type": "integer"},
            "description": "With `beats=true`, for an ECG: for each of `beats_s`, the group of beats with "
            "the same shape. Null for a result of 0.1.0.",
        },
    },
    "additionalProperties": True,
}

ResultDocument = Annotated[dict[str, Any], WithJsonSchema(_RESULT)]
