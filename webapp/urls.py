from django.urls import include, path

from webapp.api.routes import api
from webapp.health import healthz

urlpatterns = [
    path("", include("webapp.clinics.urls")),
    path("", include("webapp.recordings.urls")),
    path("", include("webapp.reports.urls")),
    path("", include("webapp.reports.outputs.urls")),
    path("", include("webapp.shares.urls")),
    path("", include("webapp.cohorts.urls")),
    path("api/v1/", api.urls),
    path("healthz", healthz, name="healthz"),
]
