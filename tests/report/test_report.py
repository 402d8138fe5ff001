import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

import ecgcore
from ecgcore.plot import style
from ecgcore.report import write_report
from ecgcore.report.charts import rr_scatter
from ecgcore.report.examples import choose_examples
from ecgcore.report.figures import share
from ecgcore.report.page import render_report
from ecgcore.report.strips import strip
from ecgcore.vocabulary import KINDS, LABELS

ECG = ecgcore.simulate(60)


@pytest.fixture(scope="module")
def result():
    return ecgcore.analyze(ECG.record)


def test_every_class_and_kind_has_a_colour():
    assert set(style.KIND_COLOURS) == set(KINDS)
    assert set(style.CLASS_COLOURS) == set(LABELS)


def test_a_strip_puts_a_sample_where_the_paper_says(result):
    signal = np.zeros(7200)
    signal[360 * 7] = 1.0
    record = replace(ECG.record, leads={"ECG": signal})
    beats = pd.DataFrame({"time": [7.0], "label": ["V"]})
    drawn = strip(replace(result, record=record, beats=beats), 5, "strip")
    path = re.search(r'd="([^"]+)"[^>]+class="trace"', drawn)[1]
    x, y = np.array(re.findall(r"([\d.]+) ([\d.]+)", path), dtype=float).T
    # Twenty units to a large square: 2 s are ten squares, and 1 mV is two.
    assert (x[y.argmin()], np.ptp(y)) == (200, 40)
    assert re.search(r'<text x="200"[^>]*>V<', drawn)
    assert "0.2 s by 0.5 mV" in drawn


def test_the_scatter_puts_a_premature_beat_above_the_diagonal(result):
    path = re.search(r'd="([^"]+)"[^>]+class="dots V"', rr_scatter(result))[1]
    x, y = np.array(re.findall(r"M([\d.]+) ([\d.]+)", path), dtype=float).T
    assert np.all(290 - y > 1.5 * (x - 46))


def test_each_kind_of_episode_gets_an_example_with_a_reason(result):
    beats = result.beats.assign(label=np.resize(list("VVVSSS"), len(result.beats)))
    kinds = [kind for kind in KINDS if kind != "sinus"]
    patterns = ["vt", "svt", "v_run", "s_run", "couplet", "bigeminy", "trigeminy", "pause", "gap"]
    for kind in kinds:
        windows = result.windows.copy()
        windows.loc[2, "rhythm"] = "sinus" if kind in patterns else kind
        episodes = pd.DataFrame({"start": [20.0], "end": [30.0], "kind": [kind]})
        example = choose_examples(replace(result, beats=beats, windows=windows, episodes=episodes))[
            -1 if kind in ("unreadable", "gap") else 0
        ]
        assert example.title == KINDS[kind].words
        assert example.start <= 20 < example.start + 10
        assert len(example.reason) > 20


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(36_000),
        np.full(36_000, np.nan),
        np.random.default_rng(0).normal(size=7200),
        ECG.signal[:300],
        ECG.signal[:1],
        np.where(np.arange(7200) // 1000 == 3, np.inf, ECG.signal[:7200]),
        1e9 * ECG.signal[:7200],
    ],
    ids=["flat", "missing", "noise", "one beat", "one sample", "gap", "huge"],
)
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_a_poor_recording_gives_a_whole_report_without_stray_values(signal):
    page = render_report(ecgcore.analyze(signal, 360), full_disclosure=True)
    body = re.sub(r'"data:[^"]*', "", page[page.index("<body>") :])
    assert "not a diagnosis" in body
    assert "uncalibrated" in body
    assert not re.findall(r"(?<![a-z])(?:nan|inf|None(?! found))(?![a-z])", body)


def test_a_recording_of_a_minute_is_shown_whole(result):
    page = render_report(result)
    shown = re.findall(r'"ECG from ([\d:]+)" class="strip', page[page.index('id="whole"') :])
    assert shown == ["0:00", "0:10", "0:20", "0:30", "0:40", "0:50"]


def test_vf_is_announced_before_the_summary(result):
    episodes = pd.DataFrame({"start": [20.0], "end": [30.0], "kind": ["vf"]})
    windows = result.windows.assign(rhythm="vf")
    page = render_report(replace(result, episodes=episodes, windows=windows))
    assert page.index("Ventricular fibrillation</b> for 10 s from 0:20") < page.index(
        'id="summary"'
    )


def test_a_loaded_analysis_gives_its_reasons_with_the_beats_alone(result, tmp_path):
    result.save(tmp_path / "saved.json")
    page = render_report(ecgcore.Analysis.load(tmp_path / "saved.json"))
    assert '"ECG from' not in page
    assert '"Beats from' in page
    assert choose_examples(result)[0].reason.splitlines()[0] in unescape(page)


@pytest.mark.parametrize(
    ("percent", "words"),
    [(0, "0%"), (0.01, "<0.1%"), (3.14, "3.1%"), (99.6, "99.6%"), (99.99, ">99.9%"), (100, "100%")],
)
def test_shares_never_round_to_none_or_all(percent, words):
    assert share(percent) == words


def test_what_cannot_be_reported_is_refused(result, tmp_path):
    with pytest.raises(ecgcore.InputError, match="result of analyze"):
        write_report(ECG.record, tmp_path / "report.html")
    with pytest.raises(ecgcore.InputError, match="cannot write"):
        write_report(result, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_report_needs_neither_matplotlib_nor_the_viewers_packages(tmp_path):
    code = (
        "import sys, ecgcore\n"
        "ecgcore.report.write_report(ecgcore.analyze(ecgcore.simulate(70).record), sys.argv[1])\n"
        "assert not {'matplotlib', 'bokeh', 'flask', 'scipy.spatial'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "report.html"], check=True)
    assert (tmp_path / "report.html").stat().st_size > 10_000
