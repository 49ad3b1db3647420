from django.urls import path

from webapp.recordings import erasure_views, patient_views, queue_views, trail, views

urlpatterns = [
    path("", views.home, name="home"),
    path("clinics/<uuid:clinic_id>/recordings/", views.recording_list, name="recordings"),
    path("clinics/<uuid:clinic_id>/upload/", views.upload, name="upload"),
    path("clinics/<uuid:clinic_id>/demo/", views.load_demo, name="demo"),
    path("recordings/<uuid:recording_id>/", views.recording_status, name="recording"),
    path("recordings/<uuid:recording_id>/resubmit/", views.resubmit, name="resubmit"),
    path("recordings/<uuid:recording_id>/cancel/", views.cancel, name="cancel"),
    path("recordings/<uuid:recording_id>/reanalyze/", views.reanalyze, name="reanalyze"),
    path("recordings/<uuid:recording_id>/reread/", views.reread, name="reread"),
    path("recordings/<uuid:recording_id>/set-aside/", views.set_aside, name="set-aside"),
    path("recordings/<uuid:recording_id>/patient/", patient_views.change_patient, name="recording-patient"),
    path("clinics/<uuid:clinic_id>/upload/check/", patient_views.check_upload, name="upload-check"),
    path("clinics/<uuid:clinic_id>/patients/", patient_views.patient_list, name="patients"),
    path("clinics/<uuid:clinic_id>/patients/suggest/", patient_views.suggest, name="patient-suggestions"),
    path("patients/<uuid:patient_id>/", patient_views.patient_page, name="patient"),
    path("patients/<uuid:patient_id>/edit/", patient_views.edit_patient, name="patient-edit"),
    path("patients/<uuid:patient_id>/erase/", erasure_views.erase_patient, name="patient-erase"),
    path("recordings/<uuid:recording_id>/erase/", erasure_views.erase_recording, name="recording-erase"),
    path("clinics/<uuid:clinic_id>/queue/", queue_views.queue, name="queue"),
    path("clinics/<uuid:clinic_id>/queue/retry/", queue_views.retry, name="queue-retry"),
    path("clinics/<uuid:clinic_id>/audit/", trail.audit_trail, name="audit"),
]
