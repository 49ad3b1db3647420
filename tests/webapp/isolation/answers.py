"""How a route's answer to each visitor is written down.

Each ``routes_*.py`` beside this file has a table, ``ANSWERS``. It may also have a function, ``values``. That
is given the values so far and the three members by role, and returns what stands in its own routes' braces.
A post with no data is answered with its form's errors: 200 on a page, 400 to a script.
"""

from dataclasses import dataclass, field, replace

SIGN_IN = "sent to sign in"
ROLES = ("admin", "clinician", "researcher")


@dataclass(frozen=True)
class Answers:
    admin: int | str
    clinician: int | str
    researcher: int | str
    outsider: int | str
    anonymous: int | str = SIGN_IN
    """In the API, 401 stands for ``SIGN_IN``."""
    data: dict = field(default_factory=dict)


def public(status):
    return Answers(status, status, status, status, status)


def signed_in(status, **data):
    """A route that names no row, so the outsider is answered about their own clinic."""
    return Answers(status, status, status, status, data=data)


def members(status, **data):
    return Answers(status, status, status, 404, data=data)


def only(roles, status, **data):
    return replace(members(status, **data), **{role: 403 for role in ROLES if role not in roles.split()})


CLINIC, RECORDING = "/clinics/{clinic_id}", "/recordings/{recording_id}"
REPORT, API = RECORDING + "/report/{version}", "/api/v1"
