from django.urls import path

from webapp.reports.diary import views

urlpatterns = [
    path("diary/", views.add, name="report-diary-add"),
    path("diary/<uuid:entry_id>/remove/", views.remove, name="report-diary-remove"),
]
