import pytest

from ecgcore.interpret.episodes import find_episodes
from ecgcore.interpret.overruling import window_stretches
from tests.analysis.tables import beats_of, timeline_of, windows_of


def episodes(beats, rhythms=("sinus", "sinus"), gap_s=(0, 0)):
    windows = windows_of(*rhythms)
    found = find_episodes(beats, window_stretches(windows), timeline_of(windows, gap_s)).round(2)
    return [tuple(row) for row in found.itertuples(index=False) if row.kind != "sinus"]


@pytest.mark.parametrize(
    ("labels", "rr_s", "expected"),
    [
        ("NNVNNSN", 1, []),
        ("NVVN", 1, [(1.5, 2.5, "couplet")]),
        ("NVVVN", 1, [(1.5, 3.5, "v_run")]),
        ("NVVVN", 0.5, [(1.0, 2.0, "vt")]),
        ("NSSSN", 1, [(1.5, 3.5, "s_run")]),
        ("NSSSN", 0.5, [(1.0, 2.0, "svt")]),
        ("NVNVN", 1, []),
        ("NVNVNVN", 1, [(1.5, 5.5, "bigeminy")]),
        ("VNNVNNVN", 1, [(0.5, 6.5, "trigeminy")]),
        ("NNN", [1, 2.5], [(1.5, 4.0, "pause")]),
    ],
)
def test_patterns_follow_their_clinical_definitions(labels, rr_s, expected):
    assert episodes(beats_of(labels, rr_s)) == expected


def test_consecutive_windows_of_a_rhythm_are_one_episode():
    found = episodes(beats_of("NN"), ["af", "af", "sinus", "af"])
    assert found == [(0, 20, "af"), (30, 40, "af")]


def test_a_gap_is_reported_and_is_no_pause():
    assert episodes(beats_of("NNN", [1, 5]), gap_s=(2, 6)) == [(2, 6, "gap")]


@pytest.mark.parametrize("rhythm", ["unreadable", "vf"])
def test_beats_missing_from_noise_or_vf_are_no_pause(rhythm):
    assert episodes(beats_of("NNN", [1, 20]), ["sinus", rhythm, "sinus"]) == [(10, 20, rhythm)]


def test_no_run_spans_a_gap():
    assert episodes(beats_of("NVVVN", 1), gap_s=(3, 3.2))[0] == (1.5, 2.5, "couplet")


def test_early_beats_in_af_are_no_svt():
    assert episodes(beats_of("NSSSN", 0.5), ["af"]) == [(0, 10, "af")]


def test_early_beats_in_vt_make_no_svt():
    assert episodes(beats_of("NSSSN", 0.3), ["vt"]) == [(0, 10, "vt")]
