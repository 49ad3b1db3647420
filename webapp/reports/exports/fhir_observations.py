"""A report's measures, urgency and findings as FHIR Observations."""

from analysis.findings.wording import FindingGroup
from analysis.result import Urgency
from webapp.reports.content.findings import URGENCY_LABELS, n_reviewed
from webapp.reports.content.headline import not_searched_notice
from webapp.reports.content.measures import Measure, Measures
from webapp.reports.content.report import Report
from webapp.reports.exports.fhir_types import (
    LOCAL_SYSTEM,
    TERMINOLOGY,
    Element,
    absent,
    concept,
    filled,
    quantity,
)

_INTERPRETATION = f"{TERMINOLOGY}/v3-ObservationInterpretation"
_INTERPRETATIONS: dict[Urgency, tuple[str, str]] = {
    "review": ("A", "Abnormal"),
    "urgent": ("A", "Abnormal"),
    "critical": ("AA", "Critical abnormal"),
}
# A finding's measure has a name that ends in its unit.
_UCUM_CODES = {"s": "s", "ms": "ms", "bpm": "/min", "hz": "Hz", "mv": "mV", "uv": "uV", "pct": "%"}


def observations(report: Report) -> list[Element]:
    return [
        *(_of_measure(report, measure) for measure in Measures(report).all),
        _of_urgency(report),
        *(_of_findings(report, group) for group in report.finding_groups),
    ]


def finding_code(group: FindingGroup) -> str:
    """It is also the Observation's id, in which FHIR allows no underscore."""
    return f"finding-{group.kind.code.replace('_', '-')}"


def subject_and_period(report: Report) -> Element:
    about: Element = {"subject": {"reference": "#patient"}}
    if report.clock.start:
        end_s = report.result.source.duration_s
        about["effectivePeriod"] = {"start": report.clock.iso(0), "end": report.clock.iso(end_s)}
    return about


def _observation(report: Report, code: str, name: str, content: Element) -> Element:
    return {
        "resourceType": "Observation",
        "id": code,
        "status": report.status,
        "code": concept(LOCAL_SYSTEM, code, name),
        **subject_and_period(report),
        **filled(content),
    }


def _of_measure(report: Report, measure: Measure) -> Element:
    if measure.rounded_value is not None:
        unit = "episodes" if measure.code == "episode-count" else {"/min": "beats/minute"}.get(measure.unit)
        content = {"valueQuantity": quantity(measure.rounded_value, measure.unit, unit or "")}
    elif report.is_strip and measure.code.endswith("burden"):
        content = absent("not-applicable", "Not Applicable")
    else:
        content = absent("unknown", "Unknown")
    return _observation(report, measure.code, measure.label, content)


def _of_urgency(report: Report) -> Element:
    urgency = report.result.urgency
    content = _urgency_value(urgency) if urgency else absent("not-performed", "Not Performed")
    if notice := not_searched_notice(report.result):
        content["note"] = [{"text": notice}]
    return _observation(report, "urgency", "Urgency", content)


def _of_findings(report: Report, group: FindingGroup) -> Element:
    """One for each kind, since there can be thousands of findings. Its value is their number."""
    worst = group.worst
    components = [
        _component("urgency", "Urgency", _urgency_value(group.urgency)),
        _component("total-duration", "Total duration", _seconds(group.total_s)),
        _component("worst-start", "Start of the worst, from the recording's start", _seconds(worst.start_s)),
        _component("worst-duration", "Duration of the worst", _seconds(worst.duration_s)),
    ]
    for review in ("confirmed", "added"):
        if count := n_reviewed(group, review):
            name = f"{review.capitalize()} in review"
            components.append(_component(f"{review}-count", name, {"valueInteger": count}))
    summary = worst.summary()
    for name in worst.measures:
        value = {"valueQuantity": quantity(summary[name], _UCUM_CODES.get(name.rpartition("_")[2], "1"))}
        components.append(_component(f"worst-{name.replace('_', '-')}", f"{name} of the worst", value))
    interpretation = _INTERPRETATIONS.get(group.urgency)
    content = {
        "valueInteger": len(group.findings),
        "interpretation": [concept(_INTERPRETATION, *interpretation)] if interpretation else None,
        "note": [{"text": group.sentence}],
        "component": components,
    }
    return _observation(report, finding_code(group), group.kind.title, content)


def _component(code: str, name: str, value: Element) -> Element:
    return {"code": concept(LOCAL_SYSTEM, code, name), **value}


def _urgency_value(urgency: Urgency) -> Element:
    return {"valueCodeableConcept": concept(LOCAL_SYSTEM, urgency, URGENCY_LABELS[urgency])}


def _seconds(time_s: float) -> Element:
    return {"valueQuantity": quantity(round(time_s, 2), "s")}
