"""A receptionist files a day's folder, and a clinician meets a file that names someone else."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.analysis.io import identities
from tests.browser import driving

PEOPLE = {"P-1": "P-1 F 01-JAN-1951 Made_One", "P-2": "X X X X", "P-3": "P-9 M 01-JAN-1959 Made_Nine"}


def _inspect(page, path):
    page.screenshot(path=path, full_page=True)
    violations = Axe().run(page).response["violations"]
    assert not [each["id"] for each in violations if each["impact"] in ("serious", "critical")]


def _drop(page, folder):
    box = page.locator(".dropzone").bounding_box()
    data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        session.send(
            "Input.dispatchDragEvent", {"type": step, "x": box["x"] + 9, "y": box["y"] + 9, "data": data}
        )


def test_a_screening_day(clinician, tmp_path):
    page = clinician
    day = tmp_path / "day"
    for number, (folder, person) in enumerate(PEOPLE.items()):
        (day / folder).mkdir(parents=True)
        (day / folder / "ecg.edf").write_bytes(identities.edf(person, 20 + number))
    (day / "loose.edf").write_bytes(identities.edf("P-4 F 01-JAN-1954 Made_Four"))
    (day / ".DS_Store").write_bytes(b"clutter")
    (tmp_path / "sheet.csv").write_text("File,Patient ID\nloose,P-4\nabsent.edf,P-5\n")

    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(day)
    expect(page.locator(".chosen li")).to_have_count(4)
    page.reload()
    _drop(page, day)
    expect(page.locator(".chosen li")).to_have_count(4)
    page.get_by_label("Whose files").select_option("By folder")
    _inspect(page, tmp_path / "upload.png")
    page.get_by_role("button", name="Upload and analyse").click()

    expect(page.locator("#unmatched")).to_contain_text("day/loose.edf")
    expect(page.get_by_label("day/P-1/ecg.edf")).to_be_checked()
    expect(page.get_by_label("day/P-3/ecg.edf")).not_to_be_checked()
    _inspect(page, tmp_path / "preview.png")
    page.get_by_label("day/P-3/ecg.edf").check()
    page.get_by_role("button", name="File the ticked").click()
    expect(page.get_by_text("Filed 3 recordings")).to_be_visible()

    page.get_by_label("Tick day/loose.edf").check()
    expect(page.locator("#live .mini-lane")).to_have_count(4)
    _inspect(page, tmp_path / "worklist.png")
    page.get_by_role("button", name="Assign the ticked").click()
    page.get_by_label("Whose files").select_option("By a sheet of file names")
    page.get_by_label("Sheet", exact=True).set_input_files(tmp_path / "sheet.csv")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#unmatched")).to_contain_text("absent.edf")
    _inspect(page, tmp_path / "sheet.png")
    page.get_by_role("button", name="File the ticked").click()
    expect(page.get_by_text("Filed 1 recording.")).to_be_visible()

    page.get_by_role("link", name="File names someone else").click()
    driving.await_report(page)
    _inspect(page, tmp_path / "report.png")
    page.get_by_role("link", name="Refile").click()
    expect(page.get_by_label("Patient ID")).to_have_value("P-9")
    _inspect(page, tmp_path / "refile.png")
    page.get_by_role("link", name="Cancel").click()
    page.get_by_role("button", name="Keep patient P-3").click()
    expect(page.get_by_text("to keep this patient")).to_be_visible()
    driving.await_report(page)
    page.get_by_label("Your interpretation").fill("A made strip.")
    page.get_by_role("button", name="Sign as").click()
    expect(page.locator("#signature")).to_be_visible()
