from django.urls import path

from webapp.reports.outputs import views
from webapp.reports.outputs.downloads import DOWNLOADS

_VERSION = "recordings/<uuid:recording_id>/report/<int:version>/"

urlpatterns = [
    path(_VERSION + download.file_name, views.download, {"name": name}, name=f"download-{name}")
    for name, download in DOWNLOADS.items()
]
