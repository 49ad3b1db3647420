from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in

from webapp.clinics import idle


class ClinicsConfig(AppConfig):
    name = "webapp.clinics"

    def ready(self) -> None:
        user_logged_in.connect(idle.start_clock)
