"""Correcting an analysis in the viewer."""

from zipfile import ZipFile

import ecgcore
from tests.browser.test_viewer import click_chart, drawn
from tests.viewer.running import running_viewer, write_wfdb


def test_edits_by_key_survive_a_reload_and_a_crash(page, expect, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    paths = write_wfdb(tmp_path)
    contents, result = [path.read_bytes() for path in paths], ecgcore.analyze(paths[0])
    times, edits = result.beats["time"], page.locator("#edits li")
    with running_viewer(tmp_path, str(paths[0])) as (process, url):
        page.goto(url)
        drawn(page, "trace")
        click_chart(page, times[2], 250)
        expect(page.locator("#selection")).to_contain_text("Beat 2 at")
        page.keyboard.press("f")
        expect(page.locator("#selection")).to_contain_text("labelled by the reader")
        assert drawn(page, "beat_letters")["text"][2] == "F"
        page.keyboard.press("x")
        expect(edits).to_have_count(2)
        assert times[2] not in drawn(page, "beat_letters")["x"]
        page.keyboard.press("a")
        expect(page.locator("#selection")).to_contain_text("added by the reader")
        assert drawn(page, "beat_letters")["x"][2] == times[2]

        page.keyboard.press("w")
        page.get_by_label("End", exact=True).fill("0:14.5")
        page.get_by_label("Rhythm", exact=True).select_option("af")
        page.get_by_role("button", name="Set", exact=True).click()
        expect(edits.first).to_contain_text("Marked 0:10 to 0:14 as atrial fibrillation")

        page.keyboard.press("g")
        expect(page.locator(".family")).to_have_count(len(result.families))
        page.locator("#only").get_by_text("V").click()
        expect(page.locator(".family[aria-pressed=true] b")).to_have_text("V")
        for key in ("q", "Control+z", "z", "Shift+Z"):
            page.keyboard.press(key)
        expect(page.locator("#notice")).to_contain_text("Redone: Marked")
        page.reload()
        expect(edits).to_have_count(4)
        process.kill()

    with running_viewer(tmp_path, str(paths[0])) as (_, url):
        page.goto(url)
        expect(edits).to_have_count(4)
        page.click("#redo")
        expect(edits.first).to_contain_text("as Q; the rules had said V")
        with page.expect_download() as download:
            page.click("#download")
        ZipFile(download.value.path()).extractall(tmp_path / "out")
        saved = tmp_path / "out" / "rec.analysis.json"
        assert ecgcore.Analysis.load(saved).summary["beats_Q"] > 0

        page.get_by_text("Undo all").click()
        expect(edits).to_have_count(0)
        page.set_input_files("#files", saved)
        expect(page.locator("#analyse")).to_be_disabled()
        expect(edits).to_have_count(5)
        assert drawn(page, "trace")["x"]
    assert [path.read_bytes() for path in paths] == contents
