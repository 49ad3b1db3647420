from django.urls import path

from webapp.filing import views

urlpatterns = [
    path("clinics/<uuid:clinic_id>/assign/", views.preview, name="assign"),
    path("clinics/<uuid:clinic_id>/assign/confirm/", views.confirm, name="assign-confirm"),
]
