import json
from dataclasses import replace

import pytest
from fhir.resources.R4B.diagnosticreport import DiagnosticReport

from tests.webapp import samples
from tests.webapp.reports.reports import SIGNED, START, af_result, report, written
from webapp.reports.content.audience import Audience


def _validated(made):
    return DiagnosticReport.model_validate_json(written("fhir", made))


def _codes(resource):
    return [(concept.coding[0].system, concept.coding[0].code) for concept in resource.conclusionCode]


def _contained(resource):
    return {each.id: each for each in resource.contained}


def test_an_ecg_gives_snomed_codes_and_a_local_burden():
    resource = _validated(report(started_at=START, interpretation="Paroxysmal.", **SIGNED))
    parts = _contained(resource)

    assert _codes(resource) == [("http://snomed.info/sct", "49436004"), ("http://snomed.info/sct", "5370000")]
    assert (parts["af-burden"].valueQuantity.value, parts["af-burden"].valueQuantity.code) == (20, "%")
    assert parts["af-burden"].code.coding[0].system.startswith("urn:uuid:")
    assert (parts["patient"].identifier[0].value, str(parts["patient"].birthDate)) == (
        "MRN-4711",
        "1950-03-04",
    )
    assert (resource.effectivePeriod.start, resource.issued) == (START, SIGNED["signed_at"])
    assert "Paroxysmal." in resource.conclusion
    references = [resource.subject, *resource.result, *resource.resultsInterpreter]
    assert {each.reference for each in references} == {f"#{name}" for name in parts}


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_without_an_ecg_no_diagnosis_is_asserted(kind):
    made = report(af_result(kind))

    assert [code for _, code in _codes(_validated(made))] == ["suggestive-of-af"]
    assert b"49436004" not in written("fhir", made)


def test_a_possible_episode_is_not_coded_as_a_diagnosis():
    sure = af_result("ecg")
    made = report(replace(sure, episodes=tuple(replace(run, confidence=0.6) for run in sure.episodes)))

    assert "possible-af" in [code for _, code in _codes(_validated(made))]
    assert b"49436004" not in written("fhir", made)


@pytest.mark.parametrize(
    ("state", "status"),
    [
        ({"is_amendment": True}, "preliminary"),
        (SIGNED, "final"),
        (SIGNED | {"is_amendment": True}, "amended"),
    ],
)
def test_the_status_follows_the_signature(state, status):
    assert _validated(report(**state)).status == status


def test_an_unmeasured_burden_is_absent_and_not_zero():
    result = samples.result(verdict="inconclusive", af_burden_pct=None)
    made = report(result, audience=Audience.DEIDENTIFIED, is_simulated=True)
    resource = _validated(made)

    assert _contained(resource)["af-burden"].valueQuantity is None
    assert _contained(resource)["af-burden"].dataAbsentReason.coding[0].code == "unknown"
    assert resource.meta.security[0].code == "HTEST"
    assert {"resourceType": "Patient", "id": "patient"} in json.loads(written("fhir", made))["contained"]
