from django.apps import AppConfig


class CohortsConfig(AppConfig):
    name = "webapp.cohorts"

    def ready(self) -> None:
        from webapp.cohorts.enrolment import enrol_at_upload
        from webapp.recordings.uploads import cohort_named

        cohort_named.connect(enrol_at_upload)
