from django.apps import AppConfig


class MailConfig(AppConfig):
    name = "webapp.mail"

    def ready(self) -> None:
        from webapp.bulk.signals import reanalysis_ended
        from webapp.clinics.signals import invitation_made
        from webapp.mail import notices, outbox, unopened
        from webapp.recordings.signals import findings_saved, report_opened

        invitation_made.connect(outbox.add_invitation)
        findings_saved.connect(notices.note_findings)
        reanalysis_ended.connect(notices.summarise)
        report_opened.connect(unopened.note_opening)
