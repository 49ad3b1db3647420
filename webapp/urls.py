from django.urls import include, path

from webapp.api.routes import api
from webapp.server.health import healthz

urlpatterns = [
    path("", include("webapp.clinics.urls")),
    path("", include("webapp.audit.urls")),
    path("", include("webapp.factors.urls")),
    path("", include("webapp.sso.urls")),
    path("", include("webapp.patients.urls")),
    path("", include("webapp.recordings.urls")),
    path("", include("webapp.jobs.urls")),
    path("", include("webapp.history.urls")),
    path("", include("webapp.erasure.urls")),
    path("", include("webapp.reports.urls")),
    path("", include("webapp.shares.urls")),
    path("", include("webapp.cohorts.urls")),
    path("", include("webapp.bulk.urls")),
    path("", include("webapp.filing.urls")),
    path("", include("webapp.mail.urls")),
    path("", include("webapp.metrics.urls")),
    path("api/v1/", api.urls),
    path("healthz", healthz, name="healthz"),
]
