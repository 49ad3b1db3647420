from django.test import Client

from webapp.clinics import accounts

PASSWORD = "a long enough phrase"


def test_the_link_sets_a_password_signs_in_and_works_once(teammate, client):
    path = accounts.password_path(teammate.user)
    form_path = client.get(path).url
    page = client.post(form_path, {"new_password1": PASSWORD, "new_password2": PASSWORD}, follow=True)

    teammate.user.refresh_from_db()
    assert teammate.user.check_password(PASSWORD)
    assert "No recordings yet" in page.text
    assert "no longer works" in Client().get(path, follow=True).text
