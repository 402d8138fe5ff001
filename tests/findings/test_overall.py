from pathlib import Path

import numpy as np
import pytest

import ecgcore
from ecgcore.features.leads import LIMB_WEIGHTS
from tests.findings.drawn import HEALTHY, INFERIOR_INFARCT, RIGHT_BLOCK, recording, with_leads
from tests.waves.drawn import NORMAL, scaled

# PR, QRS, QT and QRS axis, as the cart that made each file measured them.
MACHINES = {
    "muse_1.xml": (138, 96, 452, 20),
    "muse_2.xml": (184, 100, 420, -2),
    "philips_1.04.xml": (144, 84, 352, 78),
    "hl7_aecg.xml": (148, 120, 420, -61),
    "dicom.dcm": (161, 75, 368, 52),
}
KEYS = ("pr_ms", "qrs_ms", "qt_ms", "qrs_axis")


def analysed(shapes):
    return ecgcore.analyze(recording(shapes)[0])


def test_measurements_agree_with_the_machines_own(shared):
    summaries = [ecgcore.analyze(shared / "formats" / name).summary for name in MACHINES]
    gaps = np.array([[summary[key] for key in KEYS] for summary in summaries]) - [
        *MACHINES.values()
    ]
    assert (np.abs(gaps).mean(axis=0) <= [10, 10, 15, 10]).all()


@pytest.mark.parametrize("degrees", [-80, -20, 0, 60, 85])
def test_the_axes_point_where_the_waves_do(degrees):
    def seen_from(angle):
        return [scaled(wave, height=np.cos(np.radians(degrees - angle))) for wave in NORMAL]

    summary = analysed(HEALTHY | {"I": seen_from(0), "II": seen_from(60)}).summary
    axes = [summary[f"{wave}_axis"] for wave in ("p", "qrs", "t")]
    assert axes == pytest.approx([degrees] * 3, abs=6)


def test_one_lead_with_a_late_wave_does_not_lengthen_the_qt():
    late = (*NORMAL[:-1], scaled(NORMAL[-1], delay=0.15))
    usual = analysed(HEALTHY).summary["qt_ms"]
    assert usual == pytest.approx(398, abs=20)
    assert analysed(HEALTHY | {"V4": late}).summary["qt_ms"] == pytest.approx(usual, abs=6)


def test_beats_without_p_waves_have_no_pr_interval():
    result = analysed({name: waves[1:] for name, waves in HEALTHY.items()})
    assert (result.summary["pr_ms"], result.summary["p_axis"]) == (None, None)
    assert result.findings["av_block_1"] < 0.1


def test_the_summary_and_the_findings_give_one_qrs_duration():
    result = analysed(RIGHT_BLOCK)
    assert f"QRS duration is {result.summary['qrs_ms']:.0f} ms" in result.explain(finding="rbbb")


def test_swapped_arms_are_noted_and_withhold_what_depends_on_the_side():
    record, _ = recording(HEALTHY)
    leads = record.leads | {"I": -record.leads["I"], "II": record.leads["III"]}
    swapped = with_leads(record, lambda name, _: None if name in LIMB_WEIGHTS else leads[name])
    result = ecgcore.analyze(swapped)
    assert any("arm electrodes were probably swapped" in note for note in result.notes)
    assert set(result.findings) == {"af", "av_block_1"}
    assert result.summary["qrs_axis"] is None
    assert not any("swapped" in note for note in ecgcore.analyze(record).notes)


def test_the_first_releases_rules_still_judge_and_explain():
    model = Path(__file__).parents[1] / "fixtures" / "findings-v1.json"
    record, _ = recording(INFERIOR_INFARCT)
    old, new = ecgcore.analyze(record, model=model), ecgcore.analyze(record)
    assert 0.5 < old.findings["infarction"] != new.findings["infarction"]
    assert "Q duration in III/aVF" in old.explain(finding="infarction")
    assert "read from I and V1:" in old.explain(finding="lbbb")
    assert old.findings["lvh"] == new.findings["lvh"]
