import time

import pytest
from django.core.management import call_command

from tests.webapp.factors.phone import after_password, code_at, enrol, give, with_password
from webapp.backups.restoring import restore_backup
from webapp.backups.writing import write_backup
from webapp.factors.models import Requirement
from webapp.sso.models import Identity


@pytest.mark.django_db(transaction=True)
def test_factors_the_requirement_and_identities_come_back_from_a_backup(owner, tmp_path):
    key, recovery_codes = enrol(with_password(owner).browser)
    give(after_password(owner), recovery_codes[0])
    Requirement.objects.create(clinic=owner.clinic)
    Identity.objects.create(user=owner.user, issuer="https://id.example.org", subject="7")
    write_backup(tmp_path / "backup")
    call_command("flush", interactive=False)

    restore_backup(tmp_path / "backup")

    assert give(after_password(owner), recovery_codes[0]).status_code == 200
    assert give(after_password(owner), recovery_codes[1]).url == "/"
    assert give(after_password(owner), code_at(key, time.time() + 30)).url == "/"
    assert Requirement.objects.get().clinic == owner.clinic
    assert Identity.objects.get(subject="7").user == owner.user
