"""What differs between a clinic's report and one that ``afscreen analyze`` made from a file alone."""

import re

from webapp.reports.content.report import Report


def is_from_file_alone(report: Report) -> bool:
    """Such a report has no versions, no downloads beside it, and no patient's record behind it."""
    return report.heading is not None and not report.heading.clinic


def pointing_to_full_lists(report: Report, note: str, flag: str) -> str:
    """A note that sends its reader to the server's CSV names the command's flag where there is no server."""
    return re.sub("[Tt]he CSV", f"afscreen analyze {flag}", note) if is_from_file_alone(report) else note
