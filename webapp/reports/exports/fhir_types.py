"""The FHIR data types that a report is built from, as plain dictionaries."""

from typing import Any

Element = dict[str, Any]

# LOINC has no code for burden. A UUID names the local code system without claiming a domain.
LOCAL_SYSTEM = "urn:uuid:5c0f6f0e-6d0b-4f0c-9a53-2f6a1d7be3a4"
SNOMED = "http://snomed.info/sct"
TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_UCUM = "http://unitsofmeasure.org"


def coding(system: str, code: str, display: str) -> Element:
    return {"system": system, "code": code, "display": display}


def concept(system: str, code: str, display: str) -> Element:
    return {"coding": [coding(system, code, display)], "text": display}


def quantity(value: float, ucum_code: str, unit: str = "") -> Element:
    """``unit`` is for people, where the code does not read well."""
    return {"value": value, "unit": unit or ucum_code, "system": _UCUM, "code": ucum_code}


def absent(code: str, display: str) -> Element:
    """What an Observation has in place of a value."""
    return {"dataAbsentReason": concept(f"{TERMINOLOGY}/data-absent-reason", code, display)}


def filled(element: Element) -> Element:
    """FHIR allows no empty element."""
    return {name: value for name, value in element.items() if value}
