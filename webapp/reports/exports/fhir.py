"""A FHIR R4 DiagnosticReport that stands alone: its patient, signer and observations are contained."""

import json
from collections.abc import Iterator

from webapp.reports.content.headline import DISCLAIMER, headline
from webapp.reports.content.report import Report
from webapp.reports.exports.fhir_observations import finding_code, observations, subject_and_period
from webapp.reports.exports.fhir_types import (
    LOCAL_SYSTEM,
    SNOMED,
    TERMINOLOGY,
    Element,
    coding,
    concept,
    filled,
)
from webapp.wording.rhythms import is_doubtful, result_label, verdict_label

_SNOMED_CODES = {"af": "49436004", "flutter": "5370000"}
_TEST_DATA = coding(f"{TERMINOLOGY}/v3-ActReason", "HTEST", "test health data")
_ECG_CATEGORY = concept(f"{TERMINOLOGY}/v2-0074", "EC", "Electrocardiac (e.g., EKG,  EEC, Holter)")


def write(report: Report) -> Iterator[bytes]:
    yield json.dumps(_diagnostic_report(report), ensure_ascii=False, allow_nan=False, indent=2).encode()


def _diagnostic_report(report: Report) -> Element:
    heading = report.heading
    results = observations(report)
    contained = [_patient(report), *results]
    signer = heading.signer if heading and report.is_signed else ""
    if signer:
        contained.append({"resourceType": "Practitioner", "id": "signer", "name": [{"text": signer}]})
    identifier = {"system": "urn:ietf:rfc:3986", "value": f"urn:uuid:{report.recording_id}"}
    paragraphs = [headline(report).conclusion, report.interpretation.strip(), DISCLAIMER]
    resource = {
        "resourceType": "DiagnosticReport",
        "meta": {"security": [_TEST_DATA]} if report.is_simulated else None,
        "contained": contained,
        "identifier": [identifier] if report.recording_id else None,
        "status": report.status,
        "category": [_ECG_CATEGORY] if report.is_ecg else None,
        "code": concept(LOCAL_SYSTEM, f"af-screening-{report.kind}", "AF screening report"),
        **subject_and_period(report),
        "issued": report.clock.iso_of(report.signed_at),
        "performer": [{"type": "Organization", "display": heading.clinic}] if heading else None,
        "resultsInterpreter": [{"reference": "#signer"}] if signer else None,
        "result": [{"reference": f"#{observation['id']}"} for observation in results],
        "conclusion": "\n\n".join(filter(None, paragraphs)),
        "conclusionCode": _verdict_codes(report) + _finding_codes(report),
    }
    return filled(resource)


def _verdict_codes(report: Report) -> list[Element]:
    """Only an ECG shows the atria, so only an ECG carries a diagnosis, and then only one that is sure."""
    rhythms = sorted({run.rhythm for run in report.episodes})
    sure = {run.rhythm for run in report.episodes if not is_doubtful(report.result, run)}
    if report.is_ecg and rhythms:
        return [
            concept(SNOMED, _SNOMED_CODES[rhythm], verdict_label("ecg", rhythm))
            if rhythm in sure
            else concept(LOCAL_SYSTEM, f"possible-{rhythm}", verdict_label("ecg", rhythm, is_possible=True))
            for rhythm in rhythms
        ]
    code: str = "suggestive-of-af" if rhythms else report.result.verdict
    if code == "sinus" and not report.is_ecg:
        code = "no-sign-of-af"
    return [concept(LOCAL_SYSTEM, code, result_label(report.result))]


def _finding_codes(report: Report) -> list[Element]:
    notable = [group for group in report.finding_groups if group.urgency != "routine"]
    return [concept(LOCAL_SYSTEM, finding_code(group), group.kind.title) for group in notable]


def _patient(report: Report) -> Element:
    patient: Element = {"resourceType": "Patient", "id": "patient"}
    if heading := report.heading:
        identifier = {"value": heading.patient_identifier, "assigner": {"display": heading.clinic}}
        patient |= {
            "identifier": [identifier] if heading.patient_identifier else None,
            "name": [{"text": heading.patient_name}] if heading.patient_name else None,
            "gender": heading.patient_sex,
            "birthDate": heading.patient_birth_date,
        }
    return filled(patient)
