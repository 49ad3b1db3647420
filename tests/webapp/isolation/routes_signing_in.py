from tests.webapp.isolation.answers import CLINIC, only, public, signed_in

ANSWERS = {
    # None of the visitors has a second factor, so they are sent on.
    "GET POST /sign-in/code/": signed_in(302),
    "GET POST /sign-in/factor/": signed_in(200),
    "GET POST /account/factor/codes/": signed_in(302),
    "GET POST /account/factor/off/": signed_in(302),
    f"POST {CLINIC}/settings/factor/": only("admin", 302),
    "GET /members/{member_id}/factor/": only("admin", 200),
    "POST /members/{member_id}/factor/": only("admin", 302),
    # Single sign-on is off.
    "GET /sso/start/": public(404),
    "GET /sso/callback/": public(404),
}
