import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import main
from tests.rhythm.strips import spans


def breathing(count):
    return np.round(850 + 50 * np.sin(np.arange(count) * 1.3))


def test_rates_and_variability_are_those_of_the_intervals():
    rr_ms = breathing(400)
    result = ecgcore.analyze_intervals(rr_ms)
    np.testing.assert_allclose(result.beats["time"], np.append(0, np.cumsum(rr_ms)) / 1000)
    assert set(result.windows["rhythm"]) == {"sinus"}
    assert result.summary["heart_rate_mean"] == pytest.approx(60_000 / rr_ms.mean(), 1e-3)
    assert result.hrv()["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), 0.01)


def test_early_beats_and_pauses_are_found_and_kept_out_of_variability():
    rr_ms = breathing(300)
    rr_ms[[50, 51, 200]] = 520, 1180, 3000
    result = ecgcore.analyze_intervals(rr_ms)
    assert result.beats.query("label == 'S'").index.tolist() == [51]
    assert np.diff(spans(result, "pause")).tolist() == [[pytest.approx(3)]]
    assert result.beats["nn_ms"][[51, 52, 201]].isna().all()


def test_a_loss_of_contact_is_no_pause():
    result = ecgcore.analyze_intervals([*breathing(100), 45_000, *breathing(100)])
    assert not {"pause", "asystole"} & set(result.episodes["kind"])
    assert result.summary["heart_rate_mean"] == pytest.approx(70.6, abs=0.3)


def test_af_is_found_and_bigeminy_is_not_taken_for_it():
    af = np.random.default_rng(0).uniform(400, 1000, 200)
    result = ecgcore.analyze_intervals([*breathing(200), *af, *breathing(200), *[550, 1150] * 80])
    start = breathing(200).sum() / 1000
    np.testing.assert_allclose(spans(result, "af"), [[start, start + af.sum() / 1000]], atol=5)
    assert " for from rule " in result.explain(window=int(start + 60) // 10)


def test_the_result_is_saved_edited_and_reported(tmp_path):
    result = ecgcore.analyze_intervals(breathing(200)).relabel("V", beats=[20])
    result.save(tmp_path / "a.json")
    again = ecgcore.Analysis.load(tmp_path / "a.json")
    pd.testing.assert_frame_equal(again.beats, result.beats)
    assert again.summary["beats_V"] == 1
    assert again.explain(beat=5) == result.explain(beat=5)
    ecgcore.report.write_report(again, tmp_path / "a.html")
    assert "RR intervals" in (tmp_path / "a.html").read_text()


LAYOUTS = {
    "bare ms": ("", "{rr:.0f}"),
    "bare seconds": ("", "{s:.3f}"),
    "stamped": (
        "Phone timestamp;RR-interval [ms]\n",
        "2024-05-01T08:{minute:02.0f}:{second:06.3f};{rr:.0f}",
    ),
    "beside the rate": ("time,HR,RR\n", "{t:.3f},{bpm:.0f},{rr:.0f}"),
    "times and seconds": ("", "{t:.3f}\t{s:.3f}"),
}


def written(folder, layout):
    header, row = LAYOUTS[layout]
    rr_ms = breathing(120)
    rows = [
        row.format(rr=rr, s=rr / 1000, t=t, bpm=60_000 / rr, minute=t // 60, second=t % 60)
        for rr, t in zip(rr_ms, np.cumsum(rr_ms) / 1000, strict=True)
    ]
    (folder / "strap.txt").write_text(header + "\n".join(rows) + "\n")
    return str(folder / "strap.txt")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_straps_file_is_read(tmp_path, layout):
    result = ecgcore.analyze_intervals(written(tmp_path, layout))
    np.testing.assert_allclose(result.beats["rr_ms"][1:], breathing(120))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_intervals_given_as_a_waveform_name_the_flag(tmp_path, layout):
    assert "--intervals" in CliRunner().invoke(main, ["analyze", written(tmp_path, layout)]).output


def test_the_command_writes_every_output(tmp_path):
    file, out = written(tmp_path, "bare ms"), tmp_path / "out"
    done = CliRunner().invoke(main, ["analyze", "--intervals", file, "--json", "-o", str(out)])
    assert json.loads(done.stdout)["summary"]["beats"] == 121
    assert {"strap.beats.csv", "strap.report.html"} <= {path.name for path in out.iterdir()}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([], "at least 2"),
        ([0.8, 0.9, 0.8], "seconds"),
        ([800, np.nan, 800], "interval 2"),
        ([800, 810, -5], "interval 3"),
        ([70, 72, 71], "heart rate"),
        (np.cumsum([800] * 50), "beats' times"),
        (["a", "b"], "numbers"),
    ],
)
def test_what_are_no_intervals_is_refused(given, cause):
    with pytest.raises(ecgcore.InputError, match=cause):
        ecgcore.analyze_intervals(given)
