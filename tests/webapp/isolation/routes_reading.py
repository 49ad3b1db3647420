from tests.webapp.isolation.answers import API, RECORDING, REPORT, members, only

_REVIEW = f"{API}{RECORDING}/results/{{version}}/review"

ANSWERS = {
    f"GET {REPORT}/previous/": members(302),
    f"GET {_REVIEW}": only("clinician", 200),
    f"POST {_REVIEW}/edits": only("clinician", 200, revision=0, action="noise", start_s=1, end_s=9),
    f"POST {_REVIEW}/beats": only("clinician", 400, revision=0, action="delete_beats"),
    f"POST {_REVIEW}/edits/{{position}}/undo": only("clinician", 400, revision=0),
    f"POST {_REVIEW}/strips": only("clinician", 200, revision=0, subject_s=77.7, chosen=True),
    f"PUT {_REVIEW}/interpretation": only("clinician", 200, revision=0, interpretation="AF."),
    f"POST {_REVIEW}/sign": only("clinician", 200, revision=0, interpretation="AF."),
}


def values(known, members_by_role):
    return {"position": 1}
