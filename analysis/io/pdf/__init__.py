"""PDFs whose ECG is drawn as lines. docs/clinic/pdf.md describes the steps."""

from analysis.io.pdf._reader import holds_ecg, identity, read

__all__ = ["holds_ecg", "identity", "read"]
