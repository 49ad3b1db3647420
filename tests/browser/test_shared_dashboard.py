"""A researcher shares a simulated cohort's figures, and a visitor opens them on a phone."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving

# Rows are stored directly, since analysing enough patients to share would take too long.
_FILL_COHORT = """
from webapp.clinics.models import Membership
from webapp.cohorts.models import Cohort
from webapp.recordings.models import Recording, StoredResult

member = Membership.objects.get(clinic__name="Sharing")
clinic = member.clinic
cohort = Cohort.objects.create(clinic=clinic, name="Screening", is_simulated=True)
for number in range(60):
    sex = "female" if number % 2 else "male"
    patient = cohort.patients.create(clinic=clinic, identifier=f"SIMULATED-{number}", sex=sex)
    recording = Recording.objects.create(
        clinic=clinic, patient=patient, uploaded_by=member.user, is_simulated=True
    )
    recording.latest_result = StoredResult.objects.create(
        clinic=clinic, recording=recording, version=1, kind="ecg", duration_s=600, analysable_s=600,
        verdict="af" if number < 20 else "sinus", af_burden_pct=30 if number < 20 else 0,
    )
    recording.save()
"""


def _violations(page):
    return [found["id"] for found in Axe().run(page).response["violations"]]


def test_a_researcher_previews_shares_and_revokes(page, server, browser):
    driving.accept_invitation(page, server.add_user("sharing@example.org", "Sharing", "researcher")[0])
    server.python(_FILL_COHORT)
    page.get_by_role("link", name="Dashboard").click()
    expect(page.locator(".cohort-chart .cartesianlayer")).to_have_count(3)
    expect(page.locator(".tiles a")).to_have_count(0)

    page.get_by_role("link", name="Share Simulated: Screening").click()
    previewed = page.locator(".snapshot").inner_text()
    page.get_by_label("Passcode").fill("heron pond")
    page.get_by_role("button", name="Make a link").click()
    link = page.locator("#secret").inner_text()
    assert not _violations(page)

    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        visitor = context.new_page()
        visitor.goto(link)
        visitor.get_by_label("Passcode").fill("heron pond")
        visitor.get_by_role("button", name="Open the dashboard").click()
        expect(visitor.get_by_text("These figures come from no patient")).to_be_visible()
        assert visitor.locator(".snapshot").inner_text() == previewed
        expect(visitor.locator(".bars > div").first).to_contain_text("20 of 60")
        assert visitor.evaluate("document.documentElement.scrollWidth") == 360
        assert not _violations(visitor)

        page.get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("cell", name="Revoked")).to_be_visible()
        visitor.reload()
        expect(visitor.get_by_role("heading", name="This link no longer works")).to_be_visible()
