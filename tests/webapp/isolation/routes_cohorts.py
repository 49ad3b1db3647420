from tests.webapp.isolation.answers import API, CLINIC, Answers, only, public
from webapp.cohorts.models import DashboardLink
from webapp.shares import links

ANSWERS = {
    f"GET {CLINIC}/dashboard/": only("admin researcher", 200),
    f"GET {CLINIC}/dashboard/figures.csv": only("admin researcher", 200),
    f"GET {CLINIC}/dashboard/patients/": only("admin", 200),
    f"GET {CLINIC}/cohorts/": only("admin researcher", 200),
    f"POST {CLINIC}/cohorts/new/": only("admin", 302, name="New"),
    "GET /cohorts/{cohort_id}/": only("admin", 200),
    "POST /cohorts/{cohort_id}/rename/": only("admin", 302, name="New"),
    "POST /cohorts/{cohort_id}/add/": only("admin", 302, identifiers="P-1"),
    "POST /cohorts/{cohort_id}/import/": only("admin", 200),
    "POST /cohorts/{cohort_id}/remove/{patient_id}/": only("admin", 302),
    "POST /cohorts/{cohort_id}/delete/": only("admin", 302),
    "GET /cohorts/{cohort_id}/table.csv": only("admin researcher", 200),
    f"GET {API}/cohorts": Answers(200, 403, 200, 200),
    f"POST {API}/cohorts": Answers(201, 403, 403, 201, data={"name": "New"}),
    f"GET {API}/cohorts/{{cohort_id}}": only("admin researcher", 200),
    f"PATCH {API}/cohorts/{{cohort_id}}": only("admin", 200, name="New"),
    f"DELETE {API}/cohorts/{{cohort_id}}": only("admin", 204),
    f"GET POST {API}/cohorts/{{cohort_id}}/patients": only("admin", 200, identifiers=["P-1"]),
    f"DELETE {API}/cohorts/{{cohort_id}}/patients/{{patient_id}}": only("admin", 204),
    f"POST {API}/cohorts/{{cohort_id}}/import": only("admin", 400),
    f"GET {API}/cohorts/{{cohort_id}}/export": only("admin researcher", 200),
    f"GET {API}/cohorts/{{cohort_id}}/figures": only("admin researcher", 200),
    "GET POST /cohorts/{cohort_id}/share/": only("admin researcher", 200, days=7),
    "GET /dashboard-links/{link_id}/": only("admin researcher", 200),
    "POST /dashboard-links/{link_id}/revoke/": only("admin researcher", 302),
    "GET /shared/dashboard/{dashboard_secret}/": public(200),
    "POST /shared/dashboard/{dashboard_secret}/unlock/": public(302),
    f"GET {API}/cohorts/{{cohort_id}}/shares": only("admin researcher", 200),
    # The cohort has one patient, and so is too small to share.
    f"POST {API}/cohorts/{{cohort_id}}/shares": only("admin researcher", 409),
    f"GET {API}/cohorts/{{cohort_id}}/shares/preview": only("admin researcher", 409),
    f"DELETE {API}/cohorts/{{cohort_id}}/shares/{{link_id}}": only("admin researcher", 204),
}


def values(known, people):
    snapshot = {
        "cohort": "Trial",
        "simulated": False,
        "first_day": None,
        "last_day": None,
        "smallest_count": 5,
        "n_conclusive": 10,
        "n_inconclusive_only": None,
        "sections": [{"code": "af_status", "title": "Patients by AF status", "note": "", "rows": []}],
    }
    link = DashboardLink(cohort_id=known["cohort_id"], snapshot=snapshot)
    secret = links.issue(link, people["admin"].member, days=1, passcode="")
    return {"link_id": link.pk, "dashboard_secret": secret}
