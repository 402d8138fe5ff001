import re
import threading
from contextlib import chdir
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import main
from tests.viewer.running import ECG, running_viewer, write_wfdb

MARKUP = "<img src=x onerror=alert(1)>"
DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
# The chart is a canvas, so what it shows is read from what it draws.
LAYER = "name => Bokeh.documents[0].get_model_by_name(name).data"
VIEW = "() => (({ start, end }) => [start, end])(Bokeh.documents[0].get_model_by_name('time'))"


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with running_viewer(tmp_path_factory.mktemp("viewer")) as (_, url):
        yield url


@pytest.fixture
def viewer(page, url):
    page.request.post(f"{url}clear")
    page.goto(url)
    page.wait_for_selector("#welcome")
    yield page
    assert all(address.startswith(url) for address in page.requested)


def drawn(page, layer):
    page.wait_for_selector("body[aria-busy=false] #chart[aria-busy=false]")
    return page.evaluate(LAYER, layer)


def click_chart(page, time, y):
    start, end = page.evaluate(VIEW)
    box = page.locator("#chart").bounding_box()
    page.mouse.click(
        box["x"] + 82 + (time - start) / (end - start) * (box["width"] - 104), box["y"] + y
    )


def test_a_record_is_explored_beside_its_reference(viewer, expect, tmp_path):
    paths = write_wfdb(tmp_path)
    result = ecgcore.analyze(paths[0])
    title, panel = viewer.locator("#selection h3"), viewer.locator("#selection")
    viewer.set_input_files("#files", paths)
    assert drawn(viewer, "beat_letters")["text"][:12] == result.beats["label"][:12].tolist()
    assert drawn(viewer, "reference_letters")["text"][9] == "F"

    click_chart(viewer, result.beats["time"][2], 250)
    expect(panel).to_contain_text("Beat 2 at")
    expect(panel).to_contain_text(result.explain(beat=2).splitlines()[0])
    expect(panel).to_contain_text(f"{result.beats['qrs_ms'][2]:.0f} ms")
    first, second = result.beats.query("label != 'N'").index[:2]
    for key, beat in [("e", first), ("e", second), ("Shift+E", first)]:
        viewer.keyboard.press(key)
        expect(panel).to_contain_text(f"Beat {beat} at")
    viewer.keyboard.press("Escape")
    viewer.keyboard.press("Home")
    viewer.keyboard.press("d")
    expect(panel).to_contain_text(re.compile("Beat 9 at.*reference: F"))

    viewer.keyboard.press("Home")
    drawn(viewer, "windows")
    click_chart(viewer, 3, 10)
    expect(title).to_have_text("Sinus rhythm")
    expect(panel).to_contain_text(result.explain(window=0).splitlines()[0])

    viewer.select_option("#lead", "V1")
    expect(viewer.locator("#summary .facts")).to_contain_text("Lead V1")
    ecgcore.Model.shipped("beats").save(tmp_path / "mine.json")
    viewer.set_input_files("#model-file", tmp_path / "mine.json")
    expect(viewer.locator("#model")).to_have_value("mine.json")
    drawn(viewer, "trace")
    with viewer.expect_download() as download:
        viewer.click("#download")
    assert download.value.suggested_filename == "rec-results.zip"
    viewer.click("#clear")
    expect(viewer.locator("#workspace")).to_be_hidden()


def test_a_dropped_file_without_a_rate_asks_for_it_and_its_names_stay_text(
    viewer, expect, tmp_path
):
    name, text = f"{MARKUP}.csv", "\n".join(["ECG<b>x</b>", *map(str, ECG.signal.round(3))])
    (tmp_path / name).write_text(text)
    with chdir(tmp_path):
        on_the_command_line = CliRunner().invoke(main, ["analyze", name]).output
    viewer.evaluate(DROP, [name, text])
    expect(viewer.locator("#error")).to_have_text(
        on_the_command_line.replace("with --fs (fs= in Python)", "in the Rate box")
    )
    expect(viewer.locator("#fs")).to_be_focused()

    viewer.keyboard.type("360\n")
    expect(viewer.locator("#summary .facts")).to_contain_text("Lead ECG<b>x</b> · 1 min")
    expect(viewer.locator("#name")).to_have_text(name)
    expect(viewer.locator("#error")).to_be_hidden()
    expect(viewer.locator("img")).to_have_count(0)
    viewer.set_viewport_size({"width": 380, "height": 700})
    viewer.wait_for_function("() => document.documentElement.scrollWidth === 380")


def test_a_day_zooms_down_to_one_beat_and_its_report_is_small(viewer, expect, tmp_path):
    day = np.tile(ecgcore.simulate(600, 100, heart_rate=50).signal.astype(np.float32), 144)
    day[5_000_000:5_003_000] = np.nan
    np.save(tmp_path / "day.npy", day)
    viewer.set_input_files("#files", tmp_path / "day.npy")
    expect(viewer.locator("#fs")).to_be_focused()
    viewer.keyboard.type("100\n")
    drawn(viewer, "trace")
    viewer.keyboard.press("0")
    expect(viewer.locator("#place")).to_have_text("0:00.0 to 24:00:00.0")
    assert 1000 < len(drawn(viewer, "trace")["x"]) < 10_000

    viewer.locator("#summary").get_by_text("Gap").click()
    expect(viewer.locator("#selection")).to_contain_text("from 13:53:20")
    viewer.keyboard.press("Shift+B")
    expect(viewer.locator("#selection h3")).to_contain_text("beat")
    viewer.get_by_role("button", name="Beat", exact=True).click()
    assert "QRS" in drawn(viewer, "named_waves")["text"]
    start, end = viewer.evaluate(VIEW)
    assert end - start == pytest.approx(1.2)

    viewer.mouse.move(500, 500)
    viewer.mouse.down()
    viewer.mouse.move(700, 500, steps=3)
    viewer.mouse.up()
    assert viewer.evaluate(VIEW)[0] < start - 0.1
    viewer.mouse.wheel(0, 200)
    viewer.wait_for_function(f"() => {{ const [a, b] = ({VIEW})(); return b - a > 1.3; }}")

    start, end = viewer.evaluate(VIEW)
    viewer.mouse.wheel(300, 0)
    viewer.wait_for_function(f"() => ({VIEW})()[0] > {start + 0.2}")
    for time, notice in [("25:00:00", "Give a time from 0:00 to 24:00:00"), ("2:30:05", "")]:
        viewer.fill("#goto", time)
        viewer.keyboard.press("Enter")
        expect(viewer.locator("#notice")).to_have_text(notice)
    assert np.mean(viewer.evaluate(VIEW)) == pytest.approx(9005)

    report = viewer.request.get(viewer.locator("#report").evaluate("link => link.href")).text()
    assert "24 h" in report
    assert len(report) < 1_000_000


def test_another_site_in_the_same_browser_cannot_use_the_viewer(page, url, tmp_path):
    page.request.post(f"{url}example")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        outcomes = page.evaluate(
            """url => Promise.allSettled([
                 fetch(url + "state"), fetch(url + "clear", { method: "POST", mode: "no-cors" }),
               ]).then(all => all.map(one => one.status))""",
            url,
        )
        state = page.request.get(f"{url}state").json()
        page.close()
        site.shutdown()
    assert outcomes[0] == "rejected"
    assert state["name"] == "simulated"
