import subprocess
import sys

import pytest

from tests.system.server import CHECKOUT
from webapp.cli import main
from webapp.clinics import tokens
from webapp.clinics.models import Clinic, Membership


@pytest.fixture
def add_user(db, monkeypatch):
    monkeypatch.setattr("webapp.cli._installation.open_database", lambda: None)
    return lambda email, clinic, role, *more: main(
        ["add-user", email, "--clinic", clinic, "--role", role, *more]
    )


def test_the_token_is_the_last_line_and_there_is_no_default_password(add_user, capsys):
    assert add_user("owner@example.org", "North", "researcher", "--token") == 0

    output = capsys.readouterr().out
    member = tokens.member_for_api_token(output.splitlines()[-1])
    assert (member.user.email, member.clinic.name, member.role) == (
        "owner@example.org",
        "North",
        "researcher",
    )
    assert not member.user.has_usable_password()
    assert "/password/" in output


def test_adding_again_changes_the_role_and_doubles_nothing(add_user):
    add_user("owner@example.org", "North", "researcher")
    add_user("OWNER@example.org", " north ", "admin")

    assert Membership.objects.get().role == "admin"


def test_someone_with_a_password_gets_a_link_only_on_request(add_user, owner, capsys):
    owner.user.set_password("a long enough phrase")
    owner.user.save()

    add_user(owner.user.email, "South", "admin")
    assert "/password/" not in capsys.readouterr().out
    add_user(owner.user.email, "South", "admin", "--reset-password")
    assert "/password/" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("email", "clinic", "complaint"), [("owner", "North", "e-mail address"), ("a@example.org", " ", "a name")]
)
def test_bad_input_is_explained_and_creates_nothing(add_user, capsys, email, clinic, complaint):
    assert add_user(email, clinic, "admin") == 1
    assert complaint in capsys.readouterr().err
    assert not Clinic.objects.exists()


def test_the_command_line_loads_neither_django_nor_celery_until_needed():
    script = "import sys, webapp.cli; print(sorted({'django', 'celery'} & set(sys.modules)))"

    assert subprocess.check_output([sys.executable, "-c", script], cwd=CHECKOUT, text=True) == "[]\n"


def test_the_role_can_be_repeated(add_user, capsys):
    assert add_user("owner@example.org", "North", "clinician", "--role", "admin") == 0

    assert Membership.objects.get().roles == ["admin", "clinician"]
    assert "has the roles admin and clinician in North." in capsys.readouterr().out
