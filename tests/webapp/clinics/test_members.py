import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from webapp.audit.models import AuditEntry
from webapp.clinics import accounts, links
from webapp.clinics.models import Membership, User


def _post(person, view, target, **data):
    return person.browser.post(reverse(f"member-{view}", args=[target.member.pk]), data)


def _standing(person):
    return Membership.objects.values_list("role", "is_active").get(pk=person.member.pk)


def test_a_new_role_holds_at_once(owner, teammate):
    page = reverse("members", args=[owner.clinic.pk])
    assert "Only an administrator can manage members" in teammate.browser.get(page).text

    _post(owner, "role", teammate, role="admin")

    assert teammate.browser.get(page).status_code == 200


def test_an_unknown_role_is_refused(owner, teammate):
    assert _post(owner, "role", teammate, role="root").status_code == 400
    assert _standing(teammate) == ("clinician", True)


def test_reactivation_brings_back_pages_but_not_tokens(owner, teammate):
    worklist = reverse("recordings", args=[owner.clinic.pk])
    _post(owner, "deactivate", teammate)
    assert teammate.browser.get(worklist).status_code == 404

    _post(owner, "reactivate", teammate)

    assert teammate.browser.get(worklist).status_code == 200
    assert teammate.api.get(reverse("api:patients")).status_code == 401


@pytest.mark.parametrize("view", ["role", "deactivate"])
def test_the_last_administrator_stays(owner, teammate, outsider, view):
    _post(owner, "deactivate", teammate)
    _post(owner, "role", teammate, role="admin")

    answer = _post(owner, view, owner, role="clinician")

    assert answer.status_code == 409
    assert "only administrator" in answer.text
    assert _standing(owner) == ("admin", True)


def test_the_command_line_keeps_the_last_administrator_too(owner):
    with pytest.raises(ValidationError, match="only administrator"):
        accounts.add_member(owner.user.email, "North", "researcher")


def test_an_administrator_can_step_down_once_there_is_another(owner, teammate):
    _post(owner, "role", teammate, role="admin")

    assert _post(owner, "role", owner, role="researcher").url == reverse("home")
    assert _standing(owner) == ("researcher", True)


def test_a_doctor_working_alone_signs_and_administers_with_one_account(owner, analysed):
    signing = {"action": "sign", "revision": 0, "interpretation": "Sinus rhythm."}
    review = reverse("report-review", args=[analysed.pk, 1])
    assert owner.browser.post(review, signing).status_code == 403

    _post(owner, "role", owner, role=["clinician", "admin"])

    assert owner.browser.post(review, signing).status_code == 200
    assert owner.browser.get(reverse("dashboard", args=[owner.clinic.pk])).status_code == 200
    assert AuditEntry.objects.filter(detail="role set to admin clinician").exists()


def test_the_last_administrator_stays_whatever_else_they_hold(owner):
    _post(owner, "role", owner, role=["researcher", "clinician", "admin"])

    assert _post(owner, "role", owner, role=["clinician", "researcher"]).status_code == 409
    assert _post(owner, "deactivate", owner).status_code == 409
    assert Membership.objects.get().roles == ["admin", "clinician", "researcher"]


def test_one_role_replaces_several_and_none_is_refused(owner, teammate):
    _post(owner, "role", teammate, role=["clinician", "researcher"])
    refusal = teammate.browser.get(reverse("members", args=[owner.clinic.pk]))
    assert "you are a clinician and a researcher here" in refusal.text

    assert _post(owner, "role", teammate).status_code == 400
    _post(owner, "role", teammate, role="researcher")

    assert Membership.objects.get(pk=teammate.member.pk).roles == ["researcher"]


def test_deactivation_keeps_every_role(owner, teammate):
    _post(owner, "role", teammate, role=["clinician", "researcher"])
    _post(owner, "deactivate", teammate)
    _post(owner, "reactivate", teammate)

    assert Membership.objects.get(pk=teammate.member.pk).roles == ["clinician", "researcher"]


def test_an_invitation_carries_several_roles(owner, client):
    invitation, path = links.invite(owner.member, "new@example.org", ["researcher", "clinician"])

    assert "with the roles clinician and researcher" in client.get(path).text
    assert links.accept(invitation, User(email="new@example.org")).roles == ["clinician", "researcher"]
