"""A reader's corrections, and that everything follows from them."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgcore import Analysis, InputError, Record, analyze, simulate
from ecgcore.explain.edits import describe_edit
from ecgcore.interpret.overruling import RHYTHMS
from ecgcore.io import write_results
from ecgcore.report import write_report
from ecgcore.report.examples import episode_example
from tests.damage import damaged

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "analysis-v1.json"


@pytest.fixture(scope="module")
def plain():
    signal = simulate(90, ectopic=0).signal
    return analyze(Record({"II": signal}, 360.0, "II", calibrated=True))


@pytest.fixture(scope="module")
def noisy():
    signal = simulate(120, ectopic=0.15).signal
    signal[360 * 40 : 360 * 80] += np.random.default_rng(0).normal(0, 0.8, 360 * 40)
    return analyze(Record({"II": signal}, 360.0, "II", calibrated=True))


def spans(result, kind):
    return result.episodes.loc[result.episodes["kind"] == kind, ["start", "end"]].values.tolist()


def assert_same(one, other):
    for table in ("beats", "windows", "episodes"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    assert (one.summary, one.findings) == (other.summary, other.findings)


def reloaded(result, folder):
    result.save(folder / "saved.json")
    return Analysis.load(folder / "saved.json")


def test_relabelled_beats_change_episodes_rhythms_variability_and_files(plain, tmp_path):
    rows = plain.beats.index[plain.beats["time"].between(20, 40)]
    fixed = plain.relabel("V", beats=rows)
    assert (plain.summary["beats_V"], plain.edits) == (0, [])
    assert fixed.summary["beats_V"] == fixed.hours["beats_V"].sum() == len(rows)
    assert len(spans(fixed, "v_run")) == 1
    assert fixed.windows["rhythm"][2] != "sinus"
    assert fixed.hrv()["nn_count"] == plain.hrv()["nn_count"] - len(rows) - 1
    assert "had said sinus rhythm" in fixed.explain(window=2)
    assert "by the reader" in fixed.explain(beat=rows[0])
    assert plain.explain(beat=rows[0]) in fixed.explain(beat=rows[0])
    assert fixed.explain(beat=0) == plain.explain(beat=0)
    assert describe_edit(fixed.edits[0]).endswith("as V; the rules had said N.")
    write_results(fixed, tmp_path, name="r")
    assert wfdb.rdann(str(tmp_path / "r"), "ecgcore").symbol.count("V") == len(rows)


def test_a_family_is_relabelled_whole_and_keeps_its_number(noisy):
    family = noisy.families.query("label == 'V'").iloc[0]
    fixed = noisy.relabel("F", family=family["family"])
    assert fixed.summary["beats_F"] == noisy.summary["beats_F"] + family["count"]
    assert fixed.beats["family"].equals(noisy.beats["family"])
    assert fixed.families.loc[family["family"], ["label", "confidence"]].tolist() == ["F", 1]


def test_removing_beats_makes_a_pause_and_adding_them_again_undoes_it(plain):
    times = plain.beats["time"]
    fewer = plain.remove_beats([30, 31])
    assert spans(fewer, "pause") == [[times[29], times[32]]]
    assert fewer.beats["rr_ms"][30] == pytest.approx(1000 * (times[32] - times[29]))
    assert fewer.summary["heart_rate_min"] < plain.summary["heart_rate_min"]
    assert_same(fewer.add_beats(times[[30, 31]] + 0.01), plain)


def test_an_added_beat_has_intervals_but_no_waves(plain):
    time = plain.beats["time"][[10, 11]].mean()
    fixed = plain.add_beats(time, "V")
    beat = fixed.beats.iloc[11]
    assert (beat["label"], beat["time"]) == ("V", pytest.approx(time, abs=0.002))
    assert fixed.beats["rr_ms"][[11, 12]].sum() == pytest.approx(plain.beats["rr_ms"][11])
    assert beat[["qrs_on", "r_amp", "qt_ms"]].isna().all()
    assert fixed.families.loc[beat["family"], ["count", "apart"]].tolist() == [1, True]
    assert "no beat here" in fixed.explain(beat=11)
    assert_same(fixed.remove_beats(11), plain)


def test_a_stretch_keeps_its_very_times_and_the_later_edit_wins(plain):
    fixed = plain.set_rhythm(13, 62, "af").set_rhythm(50, 54.5, "unreadable")
    assert spans(fixed, "af") == [[13, 50], [54.5, 62]]
    assert spans(fixed, "unreadable") == [[50, 54.5]]
    assert fixed.windows["rhythm"][:7].tolist() == ["sinus", *["af"] * 5, "sinus"]
    assert not fixed.beats["time"].between(50, 54.5).any()
    assert not spans(fixed, "pause")
    assert fixed.summary["analysable_s"] == 85.5
    assert fixed.summary["af_burden"] == round(100 * 44.5 / 85.5, 2)
    assert fixed.findings["af"] == 1
    assert "Before them" in fixed.explain(finding="af")
    assert "set by the reader" in fixed.explain(window=2)
    assert (
        "Set by the reader"
        in episode_example(fixed, fixed.episodes["start"].eq(50).argmax()).reason
    )
    assert fixed.set_rhythm(0, 90, "sinus").beats.equals(plain.beats)


def test_a_readable_rhythm_brings_back_what_noise_withheld(noisy):
    fixed = noisy.set_rhythm(40, 80, "sinus")
    assert spans(noisy, "unreadable")
    assert not spans(fixed, "unreadable")
    assert len(fixed.beats) > len(noisy.beats)


def test_the_resting_figures_follow_the_beats():
    result = analyze(Record({"II": simulate(60, ectopic=0.35).signal}, 360.0, "II"))
    wide = result.remove_beats(result.beats["label"] != "V")
    assert wide.summary["qrs_ms"] > result.summary["qrs_ms"] + 20


def test_one_of_two_given_beats_at_one_sample_can_be_removed(plain):
    samples = plain.beats["sample"].to_numpy()
    result = analyze(plain.record, beats=np.insert(samples, 5, samples[5]))
    assert result.remove_beats([6]).beats["sample"].tolist() == samples.tolist()
    assert len(result.remove_beats([5, 6]).beats) == len(samples) - 1


SHARES = st.floats(0, 1)
EDITS = st.one_of(
    st.tuples(st.sampled_from([*"NSVFQ", "remove", "add", *RHYTHMS]), SHARES, SHARES),
    st.just(("remove", 0, 1)),
)


def edited(result, what, one, other):
    low, high = sorted([one, other])
    rows = range(int(low * len(result.beats)), int(high * len(result.beats)))
    with suppress(InputError):
        if what in RHYTHMS:
            return result.set_rhythm(low * result.duration, high * result.duration, what)
        if what == "add":
            return result.add_beats([one * result.duration])
        return result.remove_beats(rows) if what == "remove" else result.relabel(what, beats=rows)
    return result


@settings(max_examples=6)
@given(st.lists(EDITS, min_size=1, max_size=4), st.sampled_from(["noisy", "version 1", "flat"]))
def test_edits_give_the_same_before_and_after_saving(noisy, tmp_path_factory, edits, kind):
    folder = tmp_path_factory.mktemp("edits")
    fresh = noisy if kind == "noisy" else Analysis.load(VERSION_1)
    fresh = loaded = analyze(np.zeros(3000), 250) if kind == "flat" else fresh
    for edit in edits:
        fresh, loaded = edited(fresh, *edit), edited(reloaded(loaded, folder), *edit)
    loaded = reloaded(loaded, folder)
    assert_same(loaded, fresh)
    assert loaded.edits == fresh.edits
    assert loaded.summary["beats"] == len(loaded.beats)
    assert loaded.beats["sample"].is_monotonic_increasing
    assert loaded.families["count"].sum() == len(loaded.beats) * (kind != "version 1")
    for name, table in {"beat": loaded.beats, "window": loaded.windows}.items():
        for row in range(0, len(table), len(table) // 4 + 1):
            assert loaded.explain(**{name: row}) == fresh.explain(**{name: row})


def test_an_analysis_of_version_1_can_be_corrected(tmp_path):
    old = Analysis.load(VERSION_1)
    fixed = old.relabel("V", beats=[3, 4, 5]).remove_beats([8, 9]).set_rhythm(0, 1, "unreadable")
    assert fixed.summary["beats_V"] == (fixed.beats["label"] == "V").sum() >= 3
    assert {"pause", "unreadable"} < set(fixed.episodes["kind"])
    assert spans(fixed, "v_run") or spans(fixed, "vt")
    assert "holds no measurements" in fixed.notes[-1]
    write_report(fixed, tmp_path / "report.html")
    with pytest.raises(InputError, match="has no families"):
        old.relabel("V", family=0)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda r: r.relabel("X", beats=[0]), "choose N, S"),
        (lambda r: r.relabel("V"), "either beats= or family="),
        (lambda r: r.relabel("V", family=99), "no family 99"),
        (lambda r: r.relabel("V", beats=[1.5]), "row numbers"),
        (lambda r: r.remove_beats([10**6]), "no beat 1000000"),
        (lambda r: r.remove_beats([True]), "true or false for each"),
        (lambda r: r.add_beats([np.nan]), "outside the recording"),
        (lambda r: r.add_beats("soon"), "as numbers"),
        (lambda r: r.add_beats(r.beats["time"][3]), "already a beat"),
        (lambda r: r.set_rhythm(20, 10, "af"), "start before the end"),
        (lambda r: r.set_rhythm(0, None, "af"), "as numbers"),
        (lambda r: r.set_rhythm(0, 10, "couplet"), "no rhythm 'couplet'"),
    ],
)
def test_a_wrong_edit_says_what_is_wrong(plain, edit, words):
    with pytest.raises(InputError, match=words):
        edit(plain)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("beats", "label", "V"),
        ("beats", "p_on", 1),
        ("windows", "rhythm", "af"),
        ("episodes", "end", 1),
    ],
)
def test_a_table_changed_in_place_is_not_saved(plain, tmp_path, table, column, value):
    result = replace(plain, **{table: getattr(plain, table).copy()})
    result.beats["mine"] = 1
    result.save(tmp_path / "with a column added.json")
    getattr(result, table).loc[0, column] = value
    for attempt in (
        lambda: write_results(result, tmp_path / "out"),
        lambda: write_report(result, tmp_path / "out" / "report.html"),
        lambda: result.remove_beats(0),
    ):
        with pytest.raises(InputError, match=rf"{table}\['{column}'\] was changed in place"):
            attempt()
    assert not list((tmp_path / "out").iterdir())


def test_changing_one_analysis_in_place_leaves_those_made_from_it_alone():
    result = analyze(simulate(20).record)
    fixed = result.relabel("F", beats=[1])
    expected = fixed.relabel("F", beats=[2])
    for table in (result.beats, result.windows, fixed.relabel("Q", beats=[0]).beats):
        for column in table.select_dtypes("number"):
            table.loc[1, column] = 1
    assert_same(fixed.relabel("F", beats=[2]), expected)


def test_damage_to_edits_or_measurements_is_refused_or_harmless(tmp_path):
    result = analyze(Record({"II": simulate(12, 128).signal}, 128.0, "II"))
    result.relabel("V", family=0).set_rhythm(1, 3, "af").save(path := tmp_path / "result.json")
    stored = json.loads(path.read_text())
    for seed in range(32):
        part = ["basis", "templates", "original", "edits"][seed % 4]
        copy = stored | {"evidence": dict(stored["evidence"])}
        holder = copy if part == "edits" else copy["evidence"]
        with suppress(json.JSONDecodeError):
            holder[part] = json.loads(damaged(json.dumps(holder[part]), Random(seed)))
        path.write_text(json.dumps(copy))
        with suppress(InputError):
            fixed = Analysis.load(path).remove_beats([0])
            assert all([fixed.explain(beat=0), fixed.explain(window=0), len(fixed.families)])
