"""Each lead's doubtful stretches, wherever leads are drawn."""

import re

import numpy as np
import pytest

import ecgcore
from ecgcore.plot.leads import shown_leads
from ecgcore.plot.sheet import lay_out
from ecgcore.report.strips import strip
from tests.viewer.running import require_viewer

NOISY_S = (5, 7)


@pytest.fixture(scope="module")
def analysis():
    ecg = ecgcore.simulate(10, ectopic=0)
    leads = {name: ecg.signal.copy() for name in ("I", "II", "V1", "V3", "V6")}
    first, stop = (round(time * ecg.fs) for time in NOISY_S)
    leads["V3"][first:stop] += np.random.default_rng(0).normal(0, 3, stop - first)
    return ecgcore.analyze(ecgcore.Record(leads, ecg.fs, "II", calibrated=True))


def test_a_strip_shades_the_noisy_lead_alone_and_keeps_its_gain(analysis):
    drawing = strip(analysis, 0, "ecg")
    (before,) = re.split(r'class="doubt"', drawing)[:-1]
    assert before.count('class="trace"') == shown_leads(analysis.record).index("V3")
    assert "by 0.5 mV" in drawing


def test_the_sheet_shades_it_in_its_own_panel(analysis):
    shaded = [p for p in lay_out(analysis, analysis.record, 0).panels if len(p.doubtful)]
    assert [panel.lead for panel in shaded] == ["V3"]
    assert (shaded[0].doubtful[0] - 10) / 25 == pytest.approx(NOISY_S, abs=1)


def test_the_viewer_shades_it_in_its_own_row(analysis):
    require_viewer()
    from ecgcore.viewer.journal import Journal, journal_path
    from ecgcore.viewer.scene import Scene
    from ecgcore.viewer.signal import Signal

    scene = Scene(Journal(analysis, journal_path(analysis.record)), Signal(analysis), None, [], 1)
    doubts = scene.layers(0, 10, 1000)["doubts"]
    assert doubts["top"] == [1 - scene.leads.index("V3") / len(scene.leads)]
    assert doubts["start"] + doubts["end"] == pytest.approx(NOISY_S, abs=1)
