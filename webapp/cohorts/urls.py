from django.urls import path

from webapp.cohorts import views
from webapp.cohorts.dashboard import views as dashboard_views
from webapp.cohorts.sharing import public
from webapp.cohorts.sharing import views as sharing_views

_CLINIC = "clinics/<uuid:clinic_id>/"
_COHORT = "cohorts/<uuid:cohort_id>/"
# The logs leave out whatever follows "/shared/".
_LINK = "shared/dashboard/<slug:dashboard_secret>/"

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
    path(f"{_COHORT}share/", sharing_views.share, name="cohort-share"),
    path("dashboard-links/<uuid:link_id>/", sharing_views.shown, name="dashboard-link"),
    path("dashboard-links/<uuid:link_id>/revoke/", sharing_views.revoke, name="dashboard-link-revoke"),
    path(_LINK, public.dashboard, name="shared-dashboard"),
    path(f"{_LINK}unlock/", public.unlock),
]
