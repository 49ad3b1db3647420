"""A report as files for programs: CSV, JSON, FHIR and WFDB annotations."""
