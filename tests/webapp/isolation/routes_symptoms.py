from uuid import uuid4

from tests.webapp.isolation.answers import REPORT, only

ANSWERS = {
    f"POST {REPORT}/diary/": only("admin clinician", 200, time="0:00:05", text="Dizzy"),
    f"POST {REPORT}/diary/{{entry_id}}/remove/": only("admin clinician", 400),
}


def values(known, members):
    return {"entry_id": uuid4()}
