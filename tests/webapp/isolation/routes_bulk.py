from tests.webapp.isolation.answers import API, CLINIC, Answers, only

ANSWERS = {
    f"GET {CLINIC}/reanalyses/": only("admin", 200, scope="all"),
    f"POST {CLINIC}/reanalyses/": only("admin", 302, scope="all"),
    "GET /reanalyses/{reanalysis_id}/": only("admin", 200),
    "POST /reanalyses/{reanalysis_id}/cancel/": only("admin", 302),
    f"GET {API}/reanalyses": Answers(200, 403, 403, 200),
    f"POST {API}/reanalyses": Answers(409, 403, 403, 409),
    f"GET {API}/reanalyses/count": Answers(200, 403, 403, 200),
    f"GET {API}/reanalyses/{{reanalysis_id}}": only("admin", 200),
    f"GET {API}/reanalyses/{{reanalysis_id}}/recordings": only("admin", 200),
    f"POST {API}/reanalyses/{{reanalysis_id}}/cancel": only("admin", 200),
}
