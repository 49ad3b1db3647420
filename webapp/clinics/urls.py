from django.urls import path

from webapp.clinics import member_views, sign_in, token_views, views

_MEMBER = "members/<uuid:member_id>/"

urlpatterns = [
    path("sign-in/", sign_in.sign_in, name="sign-in"),
    path("sign-out/", sign_in.sign_out, name="sign-out"),
    path("still-here/", sign_in.still_here, name="still-here"),
    path("setup/<secret>/", views.setup, name="setup"),
    path("join/<invitation_secret>/", sign_in.join, name="join"),
    path("reset/<reset_secret>/", sign_in.reset_password, name="reset-password"),
    path("password/<uidb64>/<token>/", sign_in.set_password, name="set-password"),
    path("account/", views.account, name="account"),
    path("account/password/", sign_in.change_password, name="change-password"),
    path("clinics/<uuid:clinic_id>/settings/", views.clinic_settings, name="clinic-settings"),
    path("clinics/<uuid:clinic_id>/settings/pseudonyms/", views.choose_pseudonyms, name="clinic-pseudonyms"),
    path("clinics/<uuid:clinic_id>/members/", member_views.member_list, name="members"),
    path(f"{_MEMBER}role/", member_views.change_role, name="member-role"),
    path(f"{_MEMBER}deactivate/", member_views.set_active, {"is_active": False}, name="member-deactivate"),
    path(f"{_MEMBER}reactivate/", member_views.set_active, {"is_active": True}, name="member-reactivate"),
    path(f"{_MEMBER}reset/", member_views.issue_reset, name="member-reset"),
    path("invitations/<uuid:invitation_id>/withdraw/", member_views.withdraw, name="invitation-withdraw"),
    path("clinics/<uuid:clinic_id>/tokens/", token_views.token_list, name="tokens"),
    path("tokens/<uuid:token_id>/revoke/", token_views.revoke, name="token-revoke"),
]
