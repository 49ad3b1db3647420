from django.test import Client
from django.urls import reverse

from webapp.audit.models import AuditEntry
from webapp.clinics.models import ApiToken


def _page(person):
    return reverse("tokens", args=[person.clinic.pk])


def test_a_token_is_shown_once_and_works_until_revoked(teammate):
    secret = teammate.browser.post(_page(teammate), {"name": "<b>Ward"}).context["secret"]
    script = Client(headers={"Authorization": f"Bearer {secret}"})

    assert script.get(reverse("api:patients")).status_code == 200
    token, page = ApiToken.objects.get(name="<b>Ward"), teammate.browser.get(_page(teammate)).text
    assert token.last_used_at
    assert "&lt;b&gt;Ward" in page
    assert secret not in f"{page}{list(ApiToken.objects.values())}{list(AuditEntry.objects.values())}"

    teammate.browser.post(reverse("token-revoke", args=[token.pk]))

    assert script.get(reverse("api:patients")).status_code == 401
    assert teammate.api.get(reverse("api:patients")).status_code == 200


def test_only_an_administrator_sees_other_people_s_tokens(owner, teammate, outsider):
    def holders(person):
        return {token.member for token in person.browser.get(_page(person)).context["tokens"]}

    assert holders(teammate) == {teammate.member}
    assert holders(owner) == {owner.member, teammate.member}
