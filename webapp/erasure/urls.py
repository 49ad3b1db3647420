from django.urls import path

from webapp.erasure import views

urlpatterns = [
    path("patients/<uuid:patient_id>/erase/", views.erase_patient, name="patient-erase"),
    path("recordings/<uuid:recording_id>/erase/", views.erase_recording, name="recording-erase"),
]
