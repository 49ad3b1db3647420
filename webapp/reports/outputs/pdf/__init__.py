"""The report for the patient's record."""

from webapp.reports.outputs.pdf.document import write

__all__ = ["write"]
