from django.urls import path

from webapp.factors import clinic_views, views

urlpatterns = [
    path("sign-in/code/", views.ask_for_code, name="factor-code"),
    path("sign-in/factor/", views.set_up, name="factor-set-up"),
    path("account/factor/codes/", views.renew_recovery_codes, name="factor-renew"),
    path("account/factor/off/", views.turn_off, name="factor-off"),
    path("clinics/<uuid:clinic_id>/settings/factor/", clinic_views.choose_requirement, name="clinic-factor"),
    path("members/<uuid:member_id>/factor/", clinic_views.remove_members_factor, name="member-factor"),
]
