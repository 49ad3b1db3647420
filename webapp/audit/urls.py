from django.urls import path

from webapp.audit import views

urlpatterns = [
    path("clinics/<uuid:clinic_id>/audit/", views.audit_trail, name="audit"),
    path("clinics/<uuid:clinic_id>/audit/export/", views.export, name="audit-export"),
]
