from dataclasses import replace

import pytest

import ecgcore
from ecgcore.report import write_report
from tests.findings.drawn import HEALTHY, recording

MARKUP = '<img src=x onerror="document.title=1">&amp;'


@pytest.fixture(scope="module")
def result():
    signal = ecgcore.simulate(120, ectopic=0.15).signal
    signal[360 * 70 : 360 * 74] = float("nan")
    record = ecgcore.Record({MARKUP: signal}, 360, MARKUP, True, name=MARKUP + "\udcff")
    return ecgcore.analyze(replace(record, notes=(MARKUP,)))


@pytest.fixture
def report(page, result, tmp_path):
    write_report(result, tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    return page


def test_the_report_shows_the_analysis_in_order_from_one_file(report, result, expect):
    assert len(report.requested) == 1
    expect(report.locator(".disclaimer")).to_contain_text("not a diagnosis")
    values = report.locator(".headlines .value").all_inner_texts()
    assert values[1:4] == [str(result.summary[key]) for key in ("beats", "beats_V", "beats_S")]
    parts = ["summary", "findings", "trend", "scatter", "examples"]
    tops = [report.locator(f"#{part}").bounding_box()["y"] for part in parts]
    assert tops == sorted(tops)
    expect(report.locator("#families figure")).to_have_count(len(result.families))
    expect(report.locator("#example-V .reason")).to_contain_text("from rule")

    report.locator("#episodes").get_by_text("Gap").click()
    expect(report.locator("#example-gap .strip")).to_be_in_viewport()
    expect(report.locator("#example-gap .reason")).to_have_text(
        "The recording has no samples for 4 s."
    )

    expect(report.locator("h1")).to_have_text(MARKUP + "?")
    expect(report.locator(".facts")).to_contain_text(MARKUP)
    expect(report.locator("img, script")).to_have_count(0)


def test_the_report_fits_a_phone_and_a_few_printed_pages(report, expect):
    report.set_viewport_size({"width": 360, "height": 700})
    assert report.evaluate("document.documentElement.scrollWidth") == 360
    expect(report.locator("#trend svg:visible")).to_have_count(1)
    assert 2 <= report.pdf(format="A4").count(b"/Type /Page\n") <= 4


@pytest.mark.parametrize("paper_mm", [297, 279.4], ids=["A4", "Letter"])
def test_the_twelve_lead_sheet_prints_true_to_scale(page, tmp_path, paper_mm):
    px_per_mm, margins_mm = 96 / 25.4, 18
    write_report(ecgcore.analyze(recording(HEALTHY)[0]), path := tmp_path / "resting.html")
    room = round((paper_mm - margins_mm) * px_per_mm)
    page.set_viewport_size({"width": room, "height": 720})
    page.emulate_media(media="print")
    page.goto(path.as_uri())
    # A browser shrinks a page that is wider than the paper.
    assert page.evaluate("document.documentElement.scrollWidth") <= room
    pulse = page.evaluate("document.querySelector('.pulse').getBoundingClientRect().toJSON()")
    assert (pulse["width"], pulse["height"]) == pytest.approx(
        (7 * px_per_mm, 10 * px_per_mm), rel=0.005
    )
