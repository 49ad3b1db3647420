import pytest

from webapp.clinics import accounts
from webapp.clinics.models import Membership, SetupLink, User

pytestmark = pytest.mark.django_db
PASSWORD = "a long enough phrase"
FORM = {"clinic": "North", "email": "Owner@example.org", "password": PASSWORD, "password_again": PASSWORD}


def test_the_link_creates_an_administrator_and_signs_them_in(client):
    page = client.post(accounts.issue_setup_path(), FORM, follow=True)

    member = Membership.objects.get()
    assert (member.user.email, member.clinic.name, member.role) == ("owner@example.org", "North", "admin")
    assert member.user.check_password(PASSWORD)
    assert "No recordings yet" in page.text


def test_the_link_works_once(client):
    path = accounts.issue_setup_path()
    client.post(path, FORM)

    assert client.post(path, FORM | {"email": "second@example.org"}).status_code == 404
    assert User.objects.count() == 1
    assert accounts.issue_setup_path() is None


def test_a_new_link_replaces_the_old_and_neither_is_stored_in_clear(client):
    old, new = accounts.issue_setup_path(), accounts.issue_setup_path()

    assert (client.get(old).status_code, client.get(new).status_code) == (404, 200)
    assert SetupLink.objects.get().sha256 not in new


def test_the_link_dies_when_an_administrator_is_added_another_way(client):
    path = accounts.issue_setup_path()
    accounts.add_member("owner@example.org", "North", "admin")

    assert client.post(path, FORM).status_code == 404


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"password": "short", "password_again": "short"}, "too short"), ({"password_again": "x"}, "differ")],
)
def test_a_bad_password_is_explained_and_does_not_spend_the_link(client, change, complaint):
    path = accounts.issue_setup_path()

    assert complaint in client.post(path, FORM | change).text
    assert client.post(path, FORM).status_code == 302


def test_pseudonyms_are_proposed_and_can_be_declined(client):
    path = accounts.issue_setup_path()
    assert client.get(path).context["form"]["uses_pseudonyms"].value() is True

    client.post(path, FORM)

    assert not Membership.objects.get().clinic.uses_pseudonyms


def test_the_proposal_of_pseudonyms_can_be_taken(client):
    client.post(accounts.issue_setup_path(), FORM | {"uses_pseudonyms": "on"})

    assert Membership.objects.get().clinic.uses_pseudonyms


def test_it_takes_the_clinic_s_zone_and_the_person_s_name(client):
    client.post(accounts.issue_setup_path(), FORM | {"time_zone": "Europe/Athens", "name": "Owner"})

    member = Membership.objects.get()
    assert (member.clinic.time_zone, member.user.name) == ("Europe/Athens", "Owner")


@pytest.mark.parametrize(
    ("ticked", "roles"), [({}, ["admin"]), ({"is_clinician": "on"}, ["admin", "clinician"])]
)
def test_the_first_administrator_can_be_a_clinician_too(client, ticked, roles):
    client.post(accounts.issue_setup_path(), FORM | ticked)

    assert Membership.objects.get().roles == roles
