from django.apps import AppConfig


class SharesConfig(AppConfig):
    name = "webapp.shares"

    def ready(self) -> None:
        from webapp.recordings.signals import taken_from_patients
        from webapp.shares.links import revoke_identified

        taken_from_patients.connect(revoke_identified)
