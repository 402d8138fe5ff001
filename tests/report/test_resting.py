import re
from dataclasses import replace

import numpy as np
import pytest

import ecgcore
from ecgcore.features.leads import LEADS, LIMB_WEIGHTS
from ecgcore.plot.sheet import lay_out
from ecgcore.report.figures import overview
from ecgcore.report.page import render_report
from ecgcore.report.resting import marks_of
from tests.findings.drawn import HEALTHY, INFERIOR_INFARCT, LEFT_BLOCK, recording, with_leads
from tests.waves.drawn import P, scaled


def record_of(shapes):
    return recording(shapes, times=np.arange(0.5, 9.5, 0.86))[0]


@pytest.fixture(scope="module")
def infarct():
    return ecgcore.analyze(record_of(INFERIOR_INFARCT))


def test_each_lead_has_its_quarter_of_the_time_at_the_standard_scale():
    signal = np.zeros(5000)
    signal[[500, 1750, 3000, 4250]] = 1
    leads = {name: signal for name in LEADS if name not in LIMB_WEIGHTS} | {"I": signal / 2}
    record = ecgcore.Record(leads, 500, "II", calibrated=True)
    sheet = lay_out(record, record, 0)
    peaks = {p.lead: (p.x[p.y.argmin()], p.baseline - p.y.min()) for p in sheet.panels[:12]}
    assert peaks["II"] == (10 + 25, 10)
    assert peaks["aVF"] == (10 + 3.5 * 25, 7.5)
    assert peaks["V6"] == (10 + 8.5 * 25, 10)
    assert sheet.derived == list(LIMB_WEIGHTS)
    assert [np.ptp(y) for _, y in sheet.pulses] == [10] * 4


def test_the_page_opens_with_a_verdict_and_has_no_holter_sections(infarct):
    page = render_report(infarct)
    assert re.search(r'"statement">Sinus rhythm at 70/min, with .*an inferior infarction', page)
    assert re.findall(r'<section id="(\w+)"', page)[:4] == [
        "summary",
        "sheet",
        "medians",
        "findings",
    ]
    assert not re.search(r'id="(trend|scatter|episodes)"|SDNN|the clearest of', page)
    assert "normal 120\N{EN DASH}200" in page


def test_the_waves_behind_a_finding_are_marked(infarct):
    marks = {(m.lead, m.wave) for m in marks_of(infarct) if m.finding == "infarction"}
    assert {("II", "q"), ("aVF", "q")} <= marks
    assert not any(lead.startswith("V") for lead, _ in marks)
    assert not marks_of(ecgcore.analyze(record_of(HEALTHY)))


def test_a_pacemakers_spikes_are_remarked_on_instead_of_the_wide_qrs():
    paced = {name: ((-0.054, -0.046, 2.0), *waves) for name, waves in LEFT_BLOCK.items()}
    sentence = overview(ecgcore.analyze(record_of(paced)))["statement"]
    assert re.search("Paced rhythm|pacemaker", sentence)
    assert "wide QRS" not in sentence


def test_a_long_pr_is_remarked_on():
    shapes = {name: (scaled(P, delay=-0.11), *waves[1:]) for name, waves in HEALTHY.items()}
    sentence = overview(ecgcore.analyze(record_of(shapes)))["statement"]
    assert re.search(r"with first-degree AV block \(PR 2[56]\d ms\)", sentence)


@pytest.mark.parametrize(
    "change",
    [
        lambda _, x: 0 * x,
        lambda _, x: np.nan * x,
        lambda _, x: x[:700],
        lambda _, x: x[:1],
        lambda _, x: 1e3 * x,
        lambda name, x: None if name == "V3" else x,
        lambda name, x: np.where(np.arange(len(x)) > 900, np.inf, x) if name == "II" else x,
    ],
    ids=["flat", "missing", "short", "one sample", "huge", "no V3", "gap"],
)
@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
def test_poor_leads_still_give_the_page(change, calibrated):
    record = replace(with_leads(record_of(HEALTHY), change), calibrated=calibrated)
    body = render_report(ecgcore.analyze(record)).partition("<body>")[2]
    assert ('class="pulse"' in body, 'id="sheet"' in body) == (calibrated, True)
    assert not re.findall(r"(?<![a-z])(?:nan|inf|None)(?![a-z])", body)


def test_a_watch_gets_a_verdict_and_no_strip_for_its_last_moment():
    signal = ecgcore.simulate(31, ectopic=0).signal[: round(30.1 * 360)]
    page = render_report(ecgcore.analyze(ecgcore.Record({"Lead I": signal}, 360, "Lead I", True)))
    assert re.search(r'"statement">Sinus rhythm at \d+/min', page)
    assert 'class="facts">Lead I ·' in page
    assert page.partition('id="whole"')[2].count('class="strip') == 3
