from dataclasses import replace

from tests.webapp.isolation.answers import API, CLINIC, members, only, public

ANSWERS = {
    "GET /healthz": public(200),
    f"GET {CLINIC}/settings/": members(200),
    f"POST {CLINIC}/settings/": only("admin", 302, time_zone="Europe/Athens"),
    f"POST {CLINIC}/settings/pseudonyms/": only("admin", 302, uses_pseudonyms="on"),
    f"GET POST {CLINIC}/members/": only("admin", 200, email="new@example.org", role="admin"),
    "POST /members/{member_id}/role/": only("admin", 302, role="admin"),
    "POST /members/{member_id}/deactivate/": only("admin", 302),
    "POST /members/{member_id}/reactivate/": only("admin", 302),
    "POST /members/{member_id}/reset/": only("admin", 200),
    "POST /invitations/{invitation_id}/withdraw/": only("admin", 302),
    f"GET POST {CLINIC}/tokens/": members(200, name="Script"),
    "POST /tokens/{token_id}/revoke/": only("admin clinician", 302),  # It is the clinician's.
    f"GET {CLINIC}/queue/": only("admin", 200),
    f"POST {CLINIC}/queue/retry/": only("admin", 302),
    f"GET {CLINIC}/audit/": only("admin", 200),
    f"GET {CLINIC}/audit/export/": only("admin", 200),
    f"GET {API}/audit/export": replace(only("admin", 200), outsider=200),  # About their own clinic.
    "GET /metrics": public(404),  # It has no token here.
}
