from tests.webapp.isolation.answers import RECORDING, REPORT, members, only
from webapp.reports.downloads import DOWNLOADS

ANSWERS = {
    f"GET {RECORDING}/report/": members(200),
    f"GET {REPORT}/": members(200),
    f"GET {REPORT}/window/": members(200, start_s=0, end_s=10),
    f"GET {REPORT}/atrial/": members(200, start_s=0, end_s=10),
    f"GET {REPORT}/hours/": members(200, start_s=0, end_s=3600),
    f"POST {REPORT}/review/": only("clinician", 200, action="sign", revision=0, interpretation="AF."),
    f"GET {RECORDING}/compare/": members(302),
    **{f"GET {REPORT}/{download.file_name}": members(200) for download in DOWNLOADS.values()},
    f"GET {REPORT}/beats/": members(200),
    f"GET {REPORT}/beats/strip/": members(200, at_s=5),
    f"POST {REPORT}/beats/edit/": only("clinician", 400),
}
