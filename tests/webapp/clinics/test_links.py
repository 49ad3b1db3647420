"""Invitations and password resets."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client
from django.urls import reverse

from webapp.clinics import accounts, members
from webapp.clinics.models import Invitation, Membership, ResetLink, User

PASSWORD = "a long enough phrase"
CHOICE = {"new_password1": PASSWORD, "new_password2": PASSWORD}


def _invite(admin, email="new@example.org", role="researcher"):
    return admin.browser.post(reverse("members", args=[admin.clinic.pk]), {"email": email, "role": role})


def _reset(admin, member):
    return admin.browser.post(reverse("member-reset", args=[member.pk]))


def _has_the_password(user):
    return User.objects.get(pk=user.pk).check_password(PASSWORD)


def test_an_invitation_makes_an_account_once(owner, client):
    link = _invite(owner, "New@Example.org").context["link"]
    assert not User.objects.filter(email="new@example.org").exists()

    page = client.post(link, {"name": "New", **CHOICE}, follow=True)

    member = Membership.objects.get(user__email="new@example.org")
    assert (member.clinic, member.role, member.user.name) == (owner.clinic, "researcher", "New")
    assert _has_the_password(member.user)
    assert "No recordings yet" in page.text
    assert Client().get(link).status_code == 404


def test_the_link_is_neither_stored_nor_shown_again(owner):
    secret = _invite(owner).context["link"].split("/")[-2]

    assert secret not in str(Invitation.objects.values())
    assert secret not in owner.browser.get(reverse("members", args=[owner.clinic.pk])).text


def test_a_weak_password_does_not_spend_the_invitation(owner, client):
    link = _invite(owner).context["link"]

    assert "too short" in client.post(link, dict.fromkeys(CHOICE, "short")).text
    assert client.post(link, CHOICE).status_code == 302


@pytest.mark.parametrize("ending", ["expired", "withdrawn", "replaced", "issuer left"])
def test_an_invitation_ends(owner, teammate, client, ending):
    link = _invite(owner).context["link"]
    if ending == "expired":
        Invitation.objects.update(expires_at=F("expires_at") - timedelta(days=7))
    elif ending == "withdrawn":
        owner.browser.post(reverse("invitation-withdraw", args=[Invitation.objects.get().pk]))
    elif ending == "replaced":
        _invite(owner, role="clinician")
    else:
        members.change(teammate.member, role="admin")
        members.change(owner.member, is_active=False)
        members.change(owner.member, is_active=True)

    assert client.post(link, CHOICE).status_code == 404
    assert not User.objects.filter(email="new@example.org").exists()


def test_a_member_is_not_invited_again(owner, teammate):
    assert "already listed" in _invite(owner, teammate.user.email).text


def test_an_invitation_to_an_existing_account_needs_its_holder(owner, outsider, client):
    link = _invite(owner, outsider.user.email).context["link"]

    assert [browser.post(link, CHOICE).status_code for browser in (owner.browser, client)] == [403, 403]
    assert not _has_the_password(outsider.user)
    assert outsider.user.membership_set.count() == 1

    assert outsider.browser.post(link).url == reverse("recordings", args=[owner.clinic.pk])
    assert outsider.user.membership_set.get(clinic=owner.clinic).role == "researcher"


def test_a_reset_link_works_once_and_signs_other_browsers_out(owner, teammate, client):
    link = _reset(owner, teammate.member).context["link"]

    assert "No recordings yet" in client.post(link, CHOICE, follow=True).text
    assert _has_the_password(teammate.user)
    assert teammate.browser.get(reverse("account")).status_code == 302
    assert Client().get(link).status_code == 404


@pytest.mark.parametrize("is_active_there", [True, False])
def test_no_reset_for_someone_who_also_belongs_elsewhere(owner, teammate, outsider, is_active_there):
    members.change(accounts.add_member(teammate.user.email, "South", "clinician"), is_active=is_active_there)
    accounts.add_member(owner.user.email, "South", "researcher")

    answer = _reset(owner, teammate.member)

    assert answer.status_code == 409
    assert "operator" in answer.text
    assert not ResetLink.objects.exists()


def test_the_administrator_of_all_their_clinics_may_reset(owner, teammate, client):
    accounts.add_member(teammate.user.email, "South", "clinician")
    accounts.add_member(owner.user.email, "South", "admin")

    client.post(_reset(owner, teammate.member).context["link"], CHOICE)

    assert _has_the_password(teammate.user)


def test_a_reset_is_no_way_round_one_s_own_current_password(owner):
    assert _reset(owner, owner.member).status_code == 409


@pytest.mark.parametrize(
    "ending", ["expired", "replaced", "joined elsewhere", "password changed", "deactivated"]
)
def test_a_reset_link_ends(owner, teammate, client, ending):
    link = _reset(owner, teammate.member).context["link"]
    if ending == "expired":
        ResetLink.objects.update(expires_at=F("expires_at") - timedelta(days=1))
    elif ending == "replaced":
        _reset(owner, teammate.member)
    elif ending == "joined elsewhere":
        accounts.add_member(teammate.user.email, "South", "clinician")
    elif ending == "password changed":
        teammate.user.set_password("another long phrase")
        teammate.user.save()
    else:
        members.change(teammate.member, is_active=False)

    assert client.post(link, CHOICE).status_code == 404
    assert not _has_the_password(teammate.user)
