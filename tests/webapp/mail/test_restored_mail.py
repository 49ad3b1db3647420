import pytest
from django.core.management import call_command
from django.urls import reverse

from analysis.result import Finding
from tests.webapp import samples
from webapp.backups.restoring import restore_backup
from webapp.backups.writing import write_backup
from webapp.mail import resets
from webapp.mail.models import KnownFinding, Opening, OutgoingMail, ResetRequest, Subscription


@pytest.mark.django_db(transaction=True)
def test_a_restore_brings_back_choices_but_no_mail(owner, choose, invite, add_finished, deliver, tmp_path):
    choose(owner, "urgent")
    result = samples.result(verdict="other", findings=(Finding("pause", 10.0, 14.0, "urgent"),))
    owner.browser.get(reverse("report", args=[add_finished("a.csv", result).pk]))
    invite()
    resets.ask(owner.user.email, "192.0.2.1")
    seeds = list(OutgoingMail.objects.exclude(link_seed="").values_list("link_seed", flat=True))
    write_backup(tmp_path / "backup")
    call_command("flush", interactive=False)

    restore_backup(tmp_path / "backup")

    rows = "".join(path.read_text() for path in (tmp_path / "backup" / "rows").iterdir())
    assert [seed in rows for seed in seeds] == [False, False]
    assert not deliver()
    assert not ResetRequest.objects.exists()
    assert Subscription.objects.get().level == "urgent"
    assert KnownFinding.objects.get().code == "pause"
    assert Opening.objects.count() == 1
