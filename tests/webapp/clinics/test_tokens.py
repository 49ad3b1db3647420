from datetime import timedelta

import pytest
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


def test_a_token_with_only_a_name_cannot_sign_and_never_expires(teammate):
    teammate.browser.post(_page(teammate), {"name": "Ward"})

    token = ApiToken.objects.get(name="Ward")
    assert token.scope == "standard"
    assert token.expires_at is None


def test_the_page_shows_the_scope_and_expiry_that_were_chosen(owner, teammate):
    teammate.browser.post(_page(teammate), {"name": "Ward", "scope": "upload", "days": 30})

    token = ApiToken.objects.get(name="Ward")
    page = teammate.browser.get(_page(teammate)).text
    assert abs(token.expires_at - token.created_at - timedelta(days=30)) < timedelta(minutes=1)
    assert ">Upload only</td>" in page
    assert f"{token.expires_at:%b %Y, %H:%M}" in page
    assert "Expired" not in page
    assert AuditEntry.objects.get().detail == "upload-only token made"

    ApiToken.objects.update(expires_at=token.created_at)

    assert "Expired" in teammate.browser.get(_page(teammate)).text


def test_only_a_clinician_can_make_a_token_that_signs(owner, teammate):
    refused = owner.browser.post(_page(owner), {"name": "Signer", "scope": "review"})
    teammate.browser.post(_page(teammate), {"name": "Signer", "scope": "review"})

    assert "Only a clinician’s token can sign" in refused.text
    assert ApiToken.objects.get(name="Signer", scope="review").member == teammate.member


@pytest.mark.parametrize("choice", [{"days": "0"}, {"days": "soon"}, {"scope": "uplaod"}])
def test_a_mistaken_limit_makes_no_token(teammate, choice):
    teammate.browser.post(_page(teammate), {"name": "Ward", **choice})

    assert not ApiToken.objects.filter(name="Ward").exists()
