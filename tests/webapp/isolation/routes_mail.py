"""With mail off. tests/webapp/mail holds what the pages for a forgotten password do once it is on."""

from tests.webapp.isolation.answers import CLINIC, members, only, public, signed_in
from webapp.clinics import links
from webapp.mail import resets
from webapp.mail.models import OutgoingMail

ANSWERS = {
    "GET POST /forgotten/": public(404),
    "GET POST /reset/mailed/{mailed_secret}/": public(200),
    "POST /account/notices/": signed_in(302),
    f"POST {CLINIC}/trial-mail/": only("admin", 200),
    f"GET {CLINIC}/unopened/": members(302),
}


def values(known, people):
    user = people["researcher"].user
    user.set_password("a password to forget")
    user.save()
    people["researcher"].browser.force_login(user)
    resets.ask(user.email, "192.0.2.1")
    return {"mailed_secret": links.secret_from(OutgoingMail.objects.get().link_seed)}
