from functools import partial
from typing import Any

from django.apps import AppConfig

from webapp.clinics import signals


class AuditConfig(AppConfig):
    name = "webapp.audit"

    def ready(self) -> None:
        from webapp.audit import trail
        from webapp.audit.models import Action

        def record(action: Action, request: Any, subject: Any, detail: str = "", **_: Any) -> None:
            trail.record(request, action, subject, detail)

        signals.access_changed.connect(partial(record, Action.ACCESS), weak=False)
        signals.invitation_withdrawn.connect(partial(record, Action.REVOKE), weak=False)
        signals.settings_changed.connect(partial(record, Action.EDIT), weak=False)
