from django.urls import path

from webapp.reports.beats import views

urlpatterns = [
    path("beats/", views.gallery, name="report-beats"),
    path("beats/strip/", views.strip, name="report-beats-strip"),
    path("beats/edit/", views.change, name="report-beats-edit"),
]
