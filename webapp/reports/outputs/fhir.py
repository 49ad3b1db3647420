"""A FHIR R4 DiagnosticReport that stands alone: its patient, signer and observations are contained."""

import json
from collections.abc import Iterator
from typing import Any

from webapp.reports.outputs import wording
from webapp.reports.outputs.report import Report

Resource = dict[str, Any]

# LOINC has no code for burden. A UUID names the local code system without claiming a domain.
LOCAL_SYSTEM = "urn:uuid:5c0f6f0e-6d0b-4f0c-9a53-2f6a1d7be3a4"
_SNOMED, _UCUM = "http://snomed.info/sct", "http://unitsofmeasure.org"
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_DIAGNOSES = {"af": ("49436004", "Atrial fibrillation"), "flutter": ("5370000", "Atrial flutter")}
_UNITS = {"%": "%", "s": "s", "/min": "beats/minute", "1": "episodes"}


def write(report: Report) -> Iterator[bytes]:
    yield json.dumps(diagnostic_report(report), ensure_ascii=False, allow_nan=False, indent=2).encode()


def diagnostic_report(report: Report) -> Resource:
    heading, observations = report.heading, _observations(report)
    signer = heading.signer if heading and report.is_signed else ""
    contained = [_patient(report), *observations]
    if signer:
        contained.append({"resourceType": "Practitioner", "id": "signer", "name": [{"text": signer}]})
    conclusion = [f"{wording.verdict(report)}. {wording.sentence(report)}", report.interpretation.strip()]
    resource = {
        "resourceType": "DiagnosticReport",
        "meta": {"security": [_coding(f"{_TERMINOLOGY}/v3-ActReason", "HTEST", "test health data")]}
        if report.is_simulated
        else None,
        "contained": contained,
        "identifier": [{"system": "urn:ietf:rfc:3986", "value": f"urn:uuid:{report.identifier}"}]
        if report.identifier
        else None,
        "status": report.status,
        "category": [_concept(f"{_TERMINOLOGY}/v2-0074", "EC", "Electrocardiac (e.g., EKG,  EEC, Holter)")]
        if report.is_ecg
        else None,
        "code": _concept(LOCAL_SYSTEM, f"af-screening-{report.findings.source.kind}", "AF screening report"),
        **_about(report),
        "issued": report.local(report.signed_at).isoformat("T", "seconds") if report.signed_at else None,
        "performer": [{"type": "Organization", "display": heading.clinic}] if heading else None,
        "resultsInterpreter": [{"reference": "#signer"}] if signer else None,
        "result": [{"reference": f"#{observation['id']}"} for observation in observations],
        "conclusion": "\n\n".join(filter(None, [*conclusion, wording.DISCLAIMER])),
        "conclusionCode": _conclusion_codes(report),
    }
    return _filled(resource)


def _conclusion_codes(report: Report) -> list[Resource]:
    """Only an ECG shows the atria, so only an ECG carries a diagnosis."""
    found = {episode.rhythm for episode in report.episodes}
    if report.is_ecg and found:
        return [_concept(_SNOMED, *_DIAGNOSES[rhythm]) for rhythm in sorted(found)]
    code: str = "suggestive-of-af" if found else report.findings.verdict
    if code == "sinus" and not report.is_ecg:
        code = "no-sign-of-af"
    return [_concept(LOCAL_SYSTEM, code, wording.verdict(report))]


def _patient(report: Report) -> Resource:
    patient: Resource = {"resourceType": "Patient", "id": "patient"}
    if heading := report.heading:
        identifier = {"value": heading.patient_identifier, "assigner": {"display": heading.clinic}}
        patient |= {
            "identifier": [identifier] if heading.patient_identifier else None,
            "name": [{"text": heading.patient_name}] if heading.patient_name else None,
            "gender": heading.patient_sex,
            "birthDate": heading.patient_birth_date,
        }
    return _filled(patient)


def _observations(report: Report) -> list[Resource]:
    findings, is_judged = report.findings, report.findings.verdict != "inconclusive"
    burden_code = "af-burden" if report.is_ecg else "suspected-af-burden"
    measures: list[tuple[str, str, float | None, str]] = [
        (burden_code, wording.burden_name(report), findings.af_burden_pct, "%"),
        ("episode-count", "Number of episodes", len(report.episodes) if is_judged else None, "1"),
        ("analysable-time", "Analysable time", findings.analysable_s, "s"),
        ("recorded-time", "Recorded time", findings.source.duration_s, "s"),
        ("mean-rate", f"Mean {wording.rate_name(report)}", findings.mean_hr_bpm, "/min"),
    ]
    if report.is_ecg:
        measures.insert(1, ("flutter-burden", "Flutter burden", findings.flutter_burden_pct, "%"))
    for code, name, spans in (
        ("longest-episode", "Longest episode", report.episodes),
        ("longest-pause", "Longest pause", findings.events.pauses),
    ):
        if spans:
            measures.append((code, name, max(span.duration_s for span in spans), "s"))
    if report.is_edited:
        measures.append(("unreviewed-af-burden", "Burden before review", report.machine.af_burden_pct, "%"))
    return [_observation(report, *measure) for measure in measures]


def _observation(report: Report, code: str, name: str, value: float | None, unit: str) -> Resource:
    observation = {
        "resourceType": "Observation",
        "id": code,
        "status": report.status,
        "code": _concept(LOCAL_SYSTEM, code, name),
        **_about(report),
    }
    if value is None:
        return observation | {
            "dataAbsentReason": _concept(f"{_TERMINOLOGY}/data-absent-reason", "unknown", "Unknown")
        }
    # Rounding must not turn one short episode in two weeks into none.
    quantity = {"value": round(value, 4), "unit": _UNITS[unit], "system": _UCUM, "code": unit}
    return observation | {"valueQuantity": quantity}


def _about(report: Report) -> Resource:
    about: Resource = {"subject": {"reference": "#patient"}}
    if report.started_at:
        end_s = report.findings.source.duration_s
        about["effectivePeriod"] = {"start": report.iso_clock(0), "end": report.iso_clock(end_s)}
    return about


def _concept(system: str, code: str, display: str) -> Resource:
    return {"coding": [_coding(system, code, display)], "text": display}


def _coding(system: str, code: str, display: str) -> Resource:
    return {"system": system, "code": code, "display": display}


def _filled(resource: Resource) -> Resource:
    """FHIR allows no empty element."""
    return {name: value for name, value in resource.items() if value}
