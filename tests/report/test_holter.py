import base64
import datetime
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

import ecgcore
from ecgcore.cli import main
from ecgcore.report.alarms import alarms
from ecgcore.report.clock import FROM_START, Clock
from ecgcore.report.disclosure import full_disclosure
from ecgcore.report.edits import changes
from ecgcore.report.extremes import choose_extremes
from ecgcore.report.families import gallery
from ecgcore.report.figures import overview
from ecgcore.report.page import render_report
from ecgcore.report.periods import periods
from tests.analysis.tables import beats_of, episodes_of

LATE = datetime.time(23, 58, 30)


@pytest.fixture(scope="module")
def result():
    return ecgcore.analyze(replace(ecgcore.simulate(320).record, start_time=LATE))


def with_vt(result, *stretches, others=()):
    episodes = episodes_of(*((start, end, "vt") for start, end in stretches), *others)
    return replace(result, beats=beats_of("V" * 640, 0.5), episodes=episodes)


def test_the_banner_tells_a_triplet_from_sustained_vt(result):
    both = with_vt(result, (20, 21), (50, 52), (100, 130))
    assert [(one.name, one.words, one.grave) for one in alarms(both, FROM_START)] == [
        ("Sustained ventricular tachycardia", "for 61 beats (30 s, 120/min) from 1:40", True),
        (
            "Non-sustained ventricular tachycardia",
            "2 times, the longest for 5 beats (2 s, 120/min), first at 0:20",
            False,
        ),
    ]
    assert "with sustained ventricular tachycardia" in overview(both)["statement"]
    assert "with a run of non-sustained VT" in overview(with_vt(result, (20, 21)))["statement"]


@pytest.mark.parametrize("stretch", [(0.5, 10), (310, 319.5), (90, 100), (110, 118)])
def test_vt_whose_end_was_not_seen_is_not_called_non_sustained(result, stretch):
    cut = with_vt(result, stretch, others=[(100, 110, "unreadable")])
    (alarm,) = alarms(cut, FROM_START)
    assert alarm.grave
    assert alarm.words.startswith("for at least")
    assert "sustained" not in alarm.name.lower() + overview(cut)["statement"]


def test_the_clock_passes_midnight(result):
    clock = Clock.of(result)
    assert clock.in_full(95) == "00:00:05 on day 2 (1:35 after the start)"
    assert (
        clock.retimed("2:1 block from 0:10 to 1:00:00.")
        == "2:1 block from 23:58:40 on day 1 to 00:58:30."
    )
    assert clock.ticks(320, 6)[:3] == [(30, "23:59"), (90, "day 2"), (150, "00:01")]


def test_no_time_in_a_report_with_a_clock_counts_from_the_start_unannounced(result):
    page = render_report(result)
    words = re.sub(r"<[^>]*>|\(\S+ after the start\)", " ", page[page.index("<body>") :])
    assert "started at 23:58:30" in words
    assert {time[:5] for time in re.findall(r"\d+:\d\d[:\d]*", words)} <= {
        *("23:58", "23:59", "00:00", "00:01", "00:02", "00:03")
    }


def test_the_extremes_are_the_summarys_and_the_pause_is_shown_once(result):
    slowest, fastest, interval = choose_extremes(result, FROM_START)
    assert slowest.title == f"Slowest: {result.summary['heart_rate_min']:.0f}/min"
    assert fastest.start == result.windows["start"][result.windows["heart_rate"].idxmax()]
    assert interval.title == f"Longest RR interval: {result.beats['time'].diff().max():.2f} s"
    paused = replace(result, episodes=episodes_of((50, 52.5, "pause"), (100, 104, "pause")))
    assert choose_extremes(paused, FROM_START)[2].start == 97
    page = render_report(paused)
    assert page.count('id="example-pause"') == page.count("Longest pause: 4.0 s") == 1
    assert "The longest of 2" not in page


def test_the_table_is_by_hour_and_for_a_long_recording_by_day(result):
    def headings(hours, start_time):
        longer = replace(result, duration=3600 * hours, start_time=start_time)
        return [row[:2] for row in periods(longer, Clock.of(longer)).rows]

    assert periods(result, FROM_START) is None
    assert headings(2, LATE) == [("Day 1", "23:58"), ("Day 2", "00:00"), ("", "01:00")]
    assert headings(2, None) == [("", "0:00"), ("", "1:00")]
    assert headings(60, None) == [("Day 1", "24 h"), ("Day 2", "24 h"), ("Day 3", "12 h")]


def test_full_disclosure_puts_each_beat_in_its_place_and_leaves_a_gap_blank(result):
    signal = np.zeros(360 * 1000)
    signal[180::360] = 1.0
    signal[360 * 910 : 360 * 920] = np.nan
    beats = beats_of("N" * 935 + "V" + "N" * 64, 1.0)
    record = replace(result.record, leads={result.lead: signal})
    _, page = full_disclosure(
        replace(result, record=record, beats=beats, duration=1000), FROM_START
    ).pages
    assert page.title == "15:00 to 16:40"
    picture = imread(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', page.drawing)[1])))
    lines = picture.reshape(4, -1, 30, 80, 4)  # by line, row, second, column and channel
    peaks = lines[:, 30, :, 40, :].reshape(120, 4)
    assert np.flatnonzero(peaks[:, 3]).tolist() == [*range(10), *range(20, 100)]
    assert np.flatnonzero(peaks[:, 3] * peaks[:, 0] > 0.5).tolist() == [35]
    assert not lines[0, :, 11:19, :, 3].any()
    assert not lines[:, 30, :, :35, 3].any()


def test_full_disclosure_needs_the_signal(result):
    with pytest.raises(ecgcore.InputError, match="needs the signal"):
        render_report(replace(result, record=None), full_disclosure=True)


def test_the_flag_adds_full_disclosure_even_to_finished_results(tmp_path):
    np.save(tmp_path / "ecg.npy", ecgcore.simulate(70).signal)
    command = ["analyze", str(tmp_path / "ecg.npy"), "--fs", "360"]
    for flags in ([], ["--full-disclosure"], []):
        assert (
            CliRunner().invoke(main, [*command, "-o", str(tmp_path / "out"), *flags]).exit_code == 0
        )
        page = (tmp_path / "out" / "ecg.report.html").read_text("utf-8")
        assert ("Full disclosure" in page) == bool(flags)
    assert (
        "give an output folder" in CliRunner().invoke(main, [*command, "--full-disclosure"]).output
    )


def test_the_gallery_draws_every_family_to_scale_with_or_without_the_signal(result):
    table, cards = result.families, gallery(result).cards
    assert {card.number: card.count for card in cards} == table["count"].to_dict()
    path = re.search(r'd="([^"]+)"[^>]+class="trace"', cards[0].drawing)[1]
    _, y = np.array(re.findall(r"([\d.]+) ([\d.]+)", path), dtype=float).T
    assert np.ptp(y) == pytest.approx(40 * np.ptp(table["template"][cards[0].number]), abs=0.2)
    assert gallery(replace(result, record=None)).cards == cards


def test_a_corrected_report_says_what_changed_and_what_the_rules_had_said(result):
    family = int(result.families.query("label == 'V'")["count"].idxmax())
    before, count = result.summary["beats_V"], result.families["count"][family]
    fixed = result.relabel("N", family=family).set_rhythm(100, 200, "af")
    found = changes(fixed, Clock.of(fixed))
    assert ("Ventricular beats", str(before), str(before - count)) in found.figures
    assert ("Atrial fibrillation", "0 s", "1 min 40 s") in found.figures
    assert "00:00:10 on day 2 to 00:01:50" in found.sentences[1]
    assert fixed.hours["beats_V"].sum() == before - count
    assert fixed.hours["af_burden"].tolist() == [0, pytest.approx(100 * 100 / 230, abs=0.5)]
    assert fixed.beats["nn_ms"].count() == fixed.hrv()["nn_count"] < result.hrv()["nn_count"]
    page = render_report(fixed)
    assert page.index("Corrected by a reader") < page.index('id="summary"')
    assert all(sentence in page for sentence in found.sentences)
    assert "reader" not in render_report(result)
