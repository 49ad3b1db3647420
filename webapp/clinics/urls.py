from django.urls import path

from webapp.clinics import views

urlpatterns = [
    path("sign-in/", views.sign_in, name="sign-in"),
    path("sign-out/", views.sign_out, name="sign-out"),
    path("setup/<secret>/", views.setup, name="setup"),
    path("password/<uidb64>/<token>/", views.set_password, name="set-password"),
    path("account/", views.account, name="account"),
    path("clinics/<uuid:clinic_id>/settings/", views.clinic_settings, name="clinic-settings"),
]
