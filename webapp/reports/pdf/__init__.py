"""A report as a PDF, for the patient's record."""

from webapp.reports.pdf.document import write

__all__ = ["write"]
