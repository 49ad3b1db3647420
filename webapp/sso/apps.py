from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class SsoConfig(AppConfig):
    name = "webapp.sso"

    def ready(self) -> None:
        from webapp.sso import identities

        user_logged_in.connect(identities.forget_way_in)
