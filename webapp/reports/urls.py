from django.urls import include, path

from webapp.reports import review_views, views
from webapp.reports.downloads import DOWNLOADS

_VERSION = "recordings/<uuid:recording_id>/report/<int:version>/"

urlpatterns = [
    path("recordings/<uuid:recording_id>/report/", views.report, name="report"),
    path(_VERSION, views.report, name="report-version"),
    path(f"{_VERSION}window/", views.window, name="report-window"),
    path(f"{_VERSION}atrial/", views.atrial_window, name="report-atrial"),
    path(f"{_VERSION}hours/", views.hours, name="report-hours"),
    path(f"{_VERSION}review/", review_views.change, name="report-review"),
    path(f"{_VERSION}previous/", review_views.previous, name="report-previous"),
    path(_VERSION, include("webapp.reports.beats.urls")),
    path(_VERSION, include("webapp.reports.galleries.urls")),
    path(_VERSION, include("webapp.reports.diary.urls")),
    path("recordings/<uuid:recording_id>/compare/", views.compare, name="compare"),
    *(
        path(_VERSION + download.file_name, views.download, {"name": name}, name=f"download-{name}")
        for name, download in DOWNLOADS.items()
    ),
]
