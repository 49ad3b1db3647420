from django.apps import AppConfig


class BulkConfig(AppConfig):
    name = "webapp.bulk"

    def ready(self) -> None:
        from webapp.bulk import feeding, outcomes
        from webapp.jobs import queue

        queue.bulk_jobs_wanted.connect(feeding.feed)
        queue.bulk_job_done.connect(outcomes.record)
