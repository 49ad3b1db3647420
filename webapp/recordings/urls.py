from django.urls import path

from webapp.recordings import views

urlpatterns = [
    path("", views.home, name="home"),
    path("clinics/<uuid:clinic_id>/recordings/", views.recording_list, name="recordings"),
    path("clinics/<uuid:clinic_id>/upload/", views.upload, name="upload"),
    path("clinics/<uuid:clinic_id>/demo/", views.load_demo, name="demo"),
    path("recordings/<uuid:recording_id>/patient/", views.change_patient, name="recording-patient"),
    path("recordings/<uuid:recording_id>/patient/keep/", views.keep_patient, name="recording-patient-keep"),
    path("clinics/<uuid:clinic_id>/upload/check/", views.check_upload, name="upload-check"),
]
