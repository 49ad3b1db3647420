from django.urls import path

from webapp.mail import views

urlpatterns = [
    path("forgotten/", views.forgotten, name="forgotten"),
    # The log hides whatever follows /reset/.
    path("reset/mailed/<mailed_secret>/", views.reset_password, name="mailed-reset"),
    path("account/notices/", views.choose_notices, name="choose-notices"),
    path("clinics/<uuid:clinic_id>/trial-mail/", views.trial, name="trial-mail"),
    path("clinics/<uuid:clinic_id>/unopened/", views.open_next, name="next-unopened"),
]
