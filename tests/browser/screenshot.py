"""Remakes docs/images/report.png from the simulated demo: ``make screenshot``."""

import shutil
import tempfile
from pathlib import Path

from tests.browser import driving
from tests.system.server import CHECKOUT, Installation


def main():
    chromium = shutil.which("chromium")
    if chromium is None:
        raise SystemExit("The screenshot needs chromium on PATH.")
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(Path(folder)).serving() as server,
        driving.launch(chromium) as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        driving.set_up_clinic(page, server.setup_link(), "Demo clinic", "admin@example.org")
        driving.open_simulated_af(page)
        viewer = page.locator("#viewer").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": viewer["y"] + viewer["height"] + 14}
        page.screenshot(path=CHECKOUT / "docs/images/report.png", full_page=True, clip=clip)


if __name__ == "__main__":
    main()
