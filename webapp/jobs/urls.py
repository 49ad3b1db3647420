from django.urls import path

from webapp.jobs import queue_views, views

urlpatterns = [
    path("recordings/<uuid:recording_id>/", views.recording_status, name="recording"),
    path("recordings/<uuid:recording_id>/resubmit/", views.resubmit, name="resubmit"),
    path("recordings/<uuid:recording_id>/cancel/", views.cancel, name="cancel"),
    path("recordings/<uuid:recording_id>/reanalyze/", views.reanalyze, name="reanalyze"),
    path("recordings/<uuid:recording_id>/reread/", views.reread, name="reread"),
    path("recordings/<uuid:recording_id>/set-aside/", views.set_aside, name="set-aside"),
    path("clinics/<uuid:clinic_id>/queue/", queue_views.queue_page, name="queue"),
    path("clinics/<uuid:clinic_id>/queue/retry/", queue_views.retry, name="queue-retry"),
]
