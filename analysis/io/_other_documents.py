"""XML documents that travel with recordings and never hold one, such as most of an Apple Health export."""

import re

_ROOT = re.compile(r"<(?:!DOCTYPE\s+)?(?:\w+:)?([A-Za-z]\w*)")
_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_HEALTH_ROOTS = ("healthdata", "clinicaldocument")
_OTHER_ROOTS = ("gpx", "kml", "trainingcenterdatabase", "html", "svg", "plist")
APPLE_HEALTH_ADVICE = (
    "In an Apple Health export, the ECGs are the CSV files in the folder 'electrocardiograms'."
)


def is_other_document(head: bytes) -> bool:
    return _root_name(head) in _HEALTH_ROOTS + _OTHER_ROOTS


def is_health_summary(head: bytes) -> bool:
    return _root_name(head) in _HEALTH_ROOTS


def _root_name(head: bytes) -> str:
    text = _COMMENT.sub("", head[:8192].replace(b"\0", b"").decode("ascii", "ignore")).lstrip()
    match = _ROOT.search(text) if text.startswith("<") else None
    return match[1].lower() if match else ""
