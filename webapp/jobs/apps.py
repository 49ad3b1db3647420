from django.apps import AppConfig


class JobsConfig(AppConfig):
    name = "webapp.jobs"

    def ready(self) -> None:
        from webapp.jobs.queue import wake_on_commit
        from webapp.recordings.uploads import jobs_queued

        jobs_queued.connect(wake_on_commit)
