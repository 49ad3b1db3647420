from django.urls import path

from webapp.history import views

urlpatterns = [
    path("patients/<uuid:patient_id>/", views.patient_page, name="patient"),
]
