from tests.webapp.isolation.answers import SIGN_IN, public, signed_in

ANSWERS = {
    "GET POST PUT /sign-in/": public(200),
    "POST /sign-out/": public(SIGN_IN),
    "GET /still-here/": signed_in(204),
    "GET POST /setup/{secret}/": public(404),
    "GET POST /join/{invitation_secret}/": public(200),
    "GET POST /reset/{reset_secret}/": public(200),
    "GET POST /password/{uidb64}/{token}/": public(200),
    "GET POST /account/": signed_in(200, name="x" * 200),
    "GET POST /account/password/": signed_in(200),
}
