from django.urls import path

from webapp.cohorts import views
from webapp.cohorts.dashboard import views as dashboard_views

_CLINIC = "clinics/<uuid:clinic_id>/"
_COHORT = "cohorts/<uuid:cohort_id>/"

urlpatterns = [
    path(f"{_CLINIC}dashboard/", dashboard_views.dashboard, name="dashboard"),
    path(f"{_CLINIC}dashboard/figures.csv", dashboard_views.dashboard_csv, name="dashboard-csv"),
    path(f"{_CLINIC}dashboard/patients/", dashboard_views.patients, name="dashboard-patients"),
    path(f"{_CLINIC}cohorts/", views.cohort_list, name="cohorts"),
    path(f"{_CLINIC}cohorts/new/", views.create, name="cohort-create"),
    path(_COHORT, views.cohort_page, name="cohort"),
    path(f"{_COHORT}rename/", views.rename, name="cohort-rename"),
    path(f"{_COHORT}add/", views.add_patients, name="cohort-add"),
    path(f"{_COHORT}import/", views.import_list, name="cohort-import"),
    path(f"{_COHORT}remove/<uuid:patient_id>/", views.remove_patient, name="cohort-remove"),
    path(f"{_COHORT}delete/", views.delete, name="cohort-delete"),
    path(f"{_COHORT}table.csv", views.export, name="cohort-export"),
]
