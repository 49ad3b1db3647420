from django.urls import path

from webapp.reports.galleries import views

urlpatterns = [
    path("gallery/", views.gallery, name="report-gallery"),
    path("gallery/decide/", views.decide, name="report-gallery-decide"),
    path("pages/", views.page_view, name="report-pages"),
]
