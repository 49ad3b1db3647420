from django.urls import path

from webapp.reports.downloads import DOWNLOADS
from webapp.shares import public, views

_LINK = "shared/<slug:share_secret>/"

urlpatterns = [
    path("recordings/<uuid:recording_id>/report/<int:version>/share/", views.share, name="share"),
    path("shares/<uuid:share_id>/revoke/", views.revoke, name="share-revoke"),
    path(_LINK, public.report, name="shared"),
    path(f"{_LINK}window/", public.window),
    path(f"{_LINK}atrial/", public.atrial_window),
    path(f"{_LINK}hours/", public.hours),
    path(f"{_LINK}unlock/", public.unlock),
    *(path(_LINK + each.file_name, public.download, {"name": name}) for name, each in DOWNLOADS.items()),
]
