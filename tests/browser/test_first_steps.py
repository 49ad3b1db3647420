from itertools import pairwise

from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples


def test_a_file_chosen_before_the_script_has_loaded_is_taken(clinician):
    page = clinician
    held = []
    page.route("**/js/upload*.js", lambda route: held.append(route))
    with page.expect_request("**/js/upload*.js"):
        page.reload(wait_until="commit")
    driving.choose_files(page, driving.payload(samples.named("early.csv", b"1\n2\n")))
    expect(page.get_by_role("button", name="Upload and analyse")).to_be_disabled()

    held[0].continue_()

    expect(page.get_by_role("list", name="Chosen files")).to_contain_text("early.csv")
    expect(page.get_by_role("button", name="Upload and analyse")).to_be_enabled()


def test_the_header_takes_two_rows_on_a_phone_even_with_long_names(page, server):
    driving.join_new_clinic(page, server, "admin")
    page.set_viewport_size({"width": 360, "height": 740})

    boxes = [each.bounding_box() for each in page.locator(".masthead :is(a, button)").all()]

    middles_px = sorted(box["y"] + box["height"] / 2 for box in boxes)
    assert sum(lower - upper > 10 for upper, lower in pairwise(middles_px)) == 1
    assert max(box["x"] + box["width"] for box in boxes) <= 360
