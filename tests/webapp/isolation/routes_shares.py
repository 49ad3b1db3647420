from tests.webapp.isolation.answers import API, RECORDING, REPORT, members, public
from webapp.reports.downloads import DOWNLOADS

ANSWERS = {
    f"GET POST {REPORT}/share/": members(200, days=7),
    "POST /shares/{share_id}/revoke/": members(302),
    "GET /shared/{share_secret}/": public(200),
    "GET /shared/{share_secret}/window/": public(400),
    "GET /shared/{share_secret}/atrial/": public(400),
    "GET /shared/{share_secret}/hours/": public(400),
    "POST /shared/{share_secret}/unlock/": public(302),
    **{f"GET /shared/{{share_secret}}/{download.file_name}": public(200) for download in DOWNLOADS.values()},
    f"GET {API}{RECORDING}/shares": members(200),
    f"POST {API}{RECORDING}/shares": members(201),
    f"DELETE {API}/shares/{{share_id}}": members(204),
}
