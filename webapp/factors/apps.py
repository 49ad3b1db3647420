from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class FactorsConfig(AppConfig):
    name = "webapp.factors"

    def ready(self) -> None:
        from webapp.factors import gate

        user_logged_in.connect(gate.note_sign_in)
