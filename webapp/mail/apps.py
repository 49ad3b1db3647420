from django.apps import AppConfig
from django.db.models.signals import post_save


class MailConfig(AppConfig):
    name = "webapp.mail"

    def ready(self) -> None:
        from webapp.bulk.signals import reanalysis_ended
        from webapp.clinics.signals import invitation_made
        from webapp.mail import notices, outbox, unopened
        from webapp.recordings.models import StoredResult
        from webapp.recordings.signals import report_opened

        invitation_made.connect(outbox.add_invitation)
        post_save.connect(notices.note_findings, StoredResult)
        reanalysis_ended.connect(notices.summarise)
        report_opened.connect(unopened.note_opening)
