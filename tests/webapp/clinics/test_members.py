import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from webapp.clinics import accounts
from webapp.clinics.models import Membership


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
