from tests.webapp.isolation.answers import REPORT, members, only

ANSWERS = {
    f"GET {REPORT}/gallery/": members(200),
    f"POST {REPORT}/gallery/decide/": only("clinician", 400),
    f"GET {REPORT}/pages/": members(200),
}
