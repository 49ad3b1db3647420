from django.urls import path

from webapp.patients import views

urlpatterns = [
    path("clinics/<uuid:clinic_id>/patients/", views.patient_list, name="patients"),
    path("clinics/<uuid:clinic_id>/patients/suggest/", views.suggest, name="patient-suggestions"),
    path("patients/<uuid:patient_id>/edit/", views.edit_patient, name="patient-edit"),
]
