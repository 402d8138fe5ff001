"""Photograph the viewer for the README: python docs/make_picture.py DATA/mitdb/106

Needs the `test` extra and the system's chromium; the Inter font is used if it is installed.
"""

import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).with_name("picture.png")
TIME = "4:26"


def photograph(url: str) -> bytes:
    """Return a screenshot with the ectopic beat near TIME selected."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(
            viewport={"width": 1280, "height": 760}, device_scale_factor=2, reduced_motion="reduce"
        )
        page.goto(url)
        page.wait_for_selector("#trend svg")
        page.fill("#goto", TIME)
        page.keyboard.press("Enter")
        page.keyboard.press("e")
        page.wait_for_selector("#selection h3")
        page.wait_for_selector("#chart[aria-busy=false]")
        page.wait_for_timeout(1000)
        return page.screenshot()


def main(record: str) -> None:
    """Serve a record, and save its picture with a palette, to keep the file small."""
    command = [sys.executable, "-m", "ecgcore", "view", record, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            shot = photograph(viewer.stdout.readline().split()[-1])
        finally:
            viewer.terminate()
    image = Image.open(BytesIO(shot)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURE, optimize=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
