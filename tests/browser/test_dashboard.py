import pytest
from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples


@pytest.fixture(scope="module")
def cookies(browser, server):
    with browser.new_context() as context:
        driving.join_new_clinic(context.new_page(), server, "admin")
        return context.cookies()


@pytest.fixture
def administrator(page, server, cookies):
    page.context.add_cookies(cookies)
    page.goto(server.url)
    return page


def _tile(page, name):
    return page.locator(".tiles > div").filter(has=page.get_by_text(name, exact=True))


def _click(page, mark):
    """Plotly's drag layer lies over its marks."""
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    at = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(*at)
    expect(page.locator(".hovertext")).to_be_visible()
    page.mouse.click(*at)


def test_an_administrator_goes_from_the_demo_to_the_patients_behind_a_bar(administrator):
    page = administrator
    page.get_by_role("button", name="Load simulated recordings").click()
    expect(page.get_by_role("link", name="Simulated sinus rhythm")).to_be_visible()
    expect(page.locator("#live[data-live]")).to_have_count(0)
    page.get_by_role("link", name="Dashboard").click()
    expect(page.get_by_text("These figures come from no patient")).to_be_visible()
    expect(_tile(page, "AF on ECG")).to_contain_text("4 of 7")
    expect(page.locator(".cohort-chart .cartesianlayer")).to_have_count(3)

    _click(page, page.locator(".barlayer .trace").first.locator(".point").last)
    expect(page.get_by_role("heading", level=1)).to_contain_text("95% or more")
    expect(page.locator("tbody .name")).to_have_text(["SIMULATED-03"])
    page.get_by_role("link", name="← Dashboard").click()

    page.get_by_label("Compare with").select_option(label="Simulated: Community screening")
    page.get_by_role("button", name="Show").click()
    expect(_tile(page, "AF on ECG")).to_contain_text(["4 of 7", "1 of 12"])
    expect(page.locator(".cohort-chart .cartesianlayer")).to_have_count(6)
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    assert "Community screening,True,,,af_on_ecg,All,1,12," in download.value.path().read_text()

    page.get_by_label("To", exact=True).fill("2001-01-01")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("No analysed recordings")).to_have_count(2)


def test_a_list_stays_chosen_while_its_question_is_answered(administrator):
    page = administrator
    page.get_by_role("link", name="Cohorts").click()
    page.get_by_label("Name of a new cohort").fill("<b>Trial</b>")
    page.get_by_role("button", name="Create cohort").click()
    listed = samples.named("list.csv", b"Patient ID;DOB\nP-1;03/04/1950")
    expect(page.get_by_label("Patient list")).to_be_visible()
    driving.choose_files(page, driving.payload(listed))
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("alert")).to_contain_text("day first or month first")
    page.get_by_label("Order of dates").select_option("dmy")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("status")).to_contain_text("Patients added: 1")
    expect(page.locator("tbody")).to_contain_text("3 Apr 1950")

    page.get_by_role("link", name="Recordings", exact=True).click()
    page.get_by_label("Patient ID (optional)").fill("P-2")
    page.get_by_label("Add to cohort").select_option(label="<b>Trial</b>")
    driving.upload(page, driving.payload(samples.unreadable_file()))
    expect(page.get_by_role("heading", level=1)).to_contain_text("photo.bin")
    page.get_by_role("link", name="Cohorts").click()
    page.get_by_role("link", name="<b>Trial</b>", exact=True).click()
    expect(page.locator("tbody .name")).to_have_text(["P-1", "P-2"])
