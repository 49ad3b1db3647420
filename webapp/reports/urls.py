from django.urls import path

from webapp.reports import views

urlpatterns = [
    path("recordings/<uuid:recording_id>/report/", views.report, name="report"),
    path("recordings/<uuid:recording_id>/report/<int:version>/window/", views.window, name="report-window"),
]
