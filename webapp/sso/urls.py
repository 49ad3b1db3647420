from django.urls import path

from webapp.sso import views

urlpatterns = [
    path("sso/start/", views.start, name="sso-start"),
    path("sso/callback/", views.callback, name="sso-callback"),
]
