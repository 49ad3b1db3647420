from django.urls import path

from webapp.bulk import views

urlpatterns = [
    path("clinics/<uuid:clinic_id>/reanalyses/", views.overview, name="reanalyses"),
    path("reanalyses/<uuid:reanalysis_id>/", views.detail, name="reanalysis"),
    path("reanalyses/<uuid:reanalysis_id>/cancel/", views.cancel, name="cancel-reanalysis"),
]
