from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "webapp.recordings"

    def ready(self) -> None:
        from webapp.clinics.zones import zone_changed
        from webapp.recordings.clocks import keep_device_clocks

        zone_changed.connect(keep_device_clocks)
