import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgcore
from ecgcore import InputError, _core
from ecgcore.signal.waves import MARKS, delineate
from tests.waves.drawn import NORMAL, P, Q, R, S, T, draw, scaled

FS = 500.0
P_COLUMNS = ["p_on", "p_peak", "p_off", "p_amp", "pr_ms"]
T_COLUMNS = ["t_on", "t_peak", "t_off", "t_amp", "qt_ms", "qtc_ms", "st_ms"]


def waves_of(waves=NORMAL, **options):
    signal, beats = draw(waves, **options)
    return delineate(signal, options.get("fs", FS), beats)


def marks_of(table):
    return table[list(MARKS)].to_numpy(dtype=float, na_value=np.nan)


def assert_in_order(table, length):
    marks = marks_of(table).ravel()
    marks = marks[~np.isnan(marks)]
    assert (np.diff(marks) >= 0).all()
    assert ((marks >= 0) & (marks < length)).all()


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 513.625, 1000, 8000])
def test_marks_lie_on_the_waves_at_any_rate(fs):
    signal, beats = draw(fs=fs)
    found_s = np.mean(marks_of(delineate(signal, fs, beats)) - beats[:, None], axis=0) / fs
    true_s = [P[0], -0.15, P[1], Q[0], -0.032, 0.031, S[1], T[0], 0.25, T[1]]
    assert found_s == pytest.approx(true_s, abs=0.016)


def test_the_lowest_rate_still_gives_every_wave():
    table = waves_of(fs=50)
    assert table[["p_on", "qrs_on", "qrs_off", "t_off"]].notna().all().all()
    assert table["qt_ms"].median() == pytest.approx(398, abs=30)


def test_amplitudes_are_from_the_baseline_despite_wander():
    signal, beats = draw()
    table = delineate(signal + 3 + 0.2 * np.sin(np.arange(len(signal)) / FS), FS, beats)
    heights = table[["p_amp", "q_amp", "r_amp", "s_amp", "t_amp", "st_level"]].median()
    assert heights.tolist() == pytest.approx([P[2], Q[2], R[2], S[2], T[2], 0], abs=0.025)


def test_intervals_follow_from_the_marks():
    row = waves_of().iloc[3]
    assert row["rr_ms"] == pytest.approx(900)
    assert row["pr_ms"] == 2 * (row["qrs_on"] - row["p_on"])
    assert row["qrs_ms"] == 2 * (row["qrs_off"] - row["qrs_on"])
    assert row["qt_ms"] == 2 * (row["t_off"] - row["qrs_on"])
    assert row["st_ms"] == 2 * (row["t_on"] - row["qrs_off"])
    assert row["qtc_ms"] == pytest.approx(row["qt_ms"] / 0.9 ** (1 / 3))


@pytest.mark.parametrize(
    ("gain", "offset"), [(1e-3, 0), (1e3, 0), (200, 1024), (1e-150, 0), (-1, 0)]
)
def test_gain_offset_and_sign_move_no_boundary(gain, offset):
    signal, beats = draw()
    columns = [name for name in MARKS if name not in ("q_peak", "s_peak")]
    plain, changed = delineate(signal, FS, beats), delineate(gain * signal + offset, FS, beats)
    pd.testing.assert_frame_equal(changed[columns], plain[columns])
    assert changed["t_amp"].to_numpy() / gain == pytest.approx(plain["t_amp"].to_numpy(), rel=1e-4)


def test_lists_series_integers_and_strided_arrays_are_taken():
    signal, beats = draw()
    counts = np.round(1000 * signal).astype(np.int16)
    expected = delineate(counts.astype(float), FS, beats)
    strided = np.repeat(counts.astype(float), 2)[::2]
    strided.flags.writeable = False
    for form in (counts, counts.tolist(), pd.Series(counts), strided):
        pd.testing.assert_frame_equal(delineate(form, FS, beats.tolist()), expected)


@pytest.mark.parametrize("hum_hz", [50, 60, 49.9])
@pytest.mark.parametrize("fs", [360, 500])
def test_hum_hardly_moves_the_boundaries(hum_hz, fs):
    signal, beats = draw(fs=fs)
    hum = 0.2 * np.sin(2 * np.pi * hum_hz * np.arange(len(signal)) / fs)
    columns = ["pr_ms", "qrs_ms", "qt_ms"]
    clean, humming = (delineate(x, fs, beats)[columns] for x in (signal, signal + hum))
    assert humming.notna().all().all()
    assert humming.mean().tolist() == pytest.approx(clean.mean().tolist(), abs=12)


@pytest.mark.parametrize("noise", [0, 0.004, 0.03])
def test_absent_waves_are_missing(noise):
    no_p, no_t = waves_of((Q, R, S, T), noise=noise), waves_of((P, Q, R, S), noise=noise)
    assert no_p[P_COLUMNS].isna().all().all()
    assert no_p["t_off"].notna().all()
    assert no_t[T_COLUMNS].isna().all().all()
    assert no_t["p_on"].notna().mean() > 0.9


def test_fibrillation_waves_are_not_p_waves():
    rng = np.random.default_rng(1)
    signal, beats = draw((Q, R, S, T), times=np.cumsum(rng.uniform(0.5, 1.1, 200)))
    phase = np.cumsum(rng.normal(6, 25, len(signal))) / FS
    table = delineate(signal + 0.06 * np.sin(2 * np.pi * phase), FS, beats)
    assert table["p_on"].notna().mean() < 0.03


def test_one_beat_without_a_p_wave_does_not_borrow_its_neighbours():
    table = waves_of(lambda index: NORMAL[1:] if index == 6 else NORMAL)
    assert np.flatnonzero(table["p_on"].isna()).tolist() == [6]


def test_a_lengthening_pr_interval_is_followed():
    delays = np.resize([0, 0.07, 0.13], 13)
    table = waves_of(
        lambda index: (scaled(P, delay=-delays[index]), Q, R, S, T), times=np.arange(1, 15, 1.1)
    )
    assert table["pr_ms"].to_numpy() == pytest.approx(152 + 1000 * delays, abs=20)


@pytest.mark.parametrize("height", [-1, 3.4])
def test_inverted_and_tall_t_waves_keep_their_place(height):
    table = waves_of((P, Q, R, S, scaled(T, height=height)))
    assert table["t_amp"].median() == pytest.approx(height * T[2], rel=0.05)
    assert table["qt_ms"].to_numpy() == pytest.approx(398, abs=20)
    assert table["qrs_ms"].to_numpy() == pytest.approx(96, abs=16)


def test_a_long_qt_interval_is_measured():
    assert waves_of((P, Q, R, S, scaled(T, delay=0.17)))["qt_ms"].to_numpy() == pytest.approx(
        568, abs=20
    )


def test_a_qs_complex_has_no_r_or_s_wave():
    table = waves_of((P, (-0.045, 0.045, -1.0), T))
    assert table["q_amp"].to_numpy() == pytest.approx(-1, abs=0.03)
    assert table[["r_amp", "s_amp", "s_peak"]].isna().all().all()


def test_a_lone_r_wave_has_no_q_or_s_wave():
    assert waves_of((P, R, T))[["q_peak", "s_peak", "q_amp", "s_amp"]].isna().all().all()


def test_a_wide_complex_is_bounded_whichever_deflection_is_marked():
    signal, beats = draw(((-0.04, 0.04, 0.8), (0.02, 0.13, -0.8), scaled(T, delay=0.05)))
    for shift in (0, round(0.075 * FS)):
        assert delineate(signal, FS, beats + shift)["qrs_ms"].to_numpy() == pytest.approx(
            170, abs=18
        )


@pytest.mark.parametrize(("heart_rate", "t_peak_ms"), [(30, 331), (120, 198), (220, 146)])
def test_search_windows_scale_with_the_heart_rate(heart_rate, t_peak_ms):
    made = ecgcore.simulate(30, FS, heart_rate=heart_rate, ectopic=0, noise=0.01)
    table = delineate(made.signal, FS, made.beats)
    assert_in_order(table, len(made.signal))
    assert table["t_off"].notna().mean() > 0.9
    assert 2 * (table["t_peak"] - made.beats).median() == pytest.approx(t_peak_ms, abs=20)
    assert table["qrs_ms"].median() == pytest.approx(90, abs=16)


def test_waves_cut_by_an_end_are_missing():
    signal, beats = draw()
    start, stop = beats[0] - 60, beats[-1] + 110
    table = delineate(signal[start:stop], FS, beats - start)
    assert table.loc[0, P_COLUMNS].isna().all()
    assert table.iloc[-1][T_COLUMNS].isna().all()
    assert table["qrs_ms"].notna().all()
    on_the_ends = delineate(signal[beats[0] : beats[-1] + 1], FS, beats - beats[0])
    assert on_the_ends["qrs_ms"].isna().tolist() == [True, *[False] * (len(beats) - 2), True]


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_gap_costs_only_the_waves_and_the_interval_that_it_cuts(hole):
    signal, beats = draw()
    signal[beats[5] + 100 : beats[6] - 70] = hole
    table = delineate(signal, FS, beats)
    assert np.flatnonzero(table["t_off"].isna()).tolist() == [5]
    assert np.flatnonzero(table["p_on"].isna()).tolist() == [6]
    assert np.flatnonzero(table["rr_ms"].isna()).tolist() == [0, 6]


@pytest.mark.parametrize("level", [0.0, np.nan])
def test_beats_given_on_no_signal_have_no_waves(level):
    table = delineate(np.full(2000, level), FS, [0, 500, 1999])
    assert table.drop(columns="rr_ms").isna().all().all()
    assert len(table) == 3


def test_one_beat_is_enough():
    assert waves_of(times=[0.6])[list(MARKS)].notna().all().all()


def test_no_beats_give_an_empty_table_of_the_same_types():
    empty = delineate([], FS, [])
    assert empty.empty
    pd.testing.assert_series_equal(empty.dtypes, waves_of().dtypes)


@given(
    seed=st.integers(0, 2**32 - 1),
    fs=st.sampled_from([50, 128, 360, 2000]),
    count=st.integers(1, 120),
    outlier=st.sampled_from([0, np.nan, np.inf, 1e308, -1e308]),
)
def test_any_beats_on_any_signal_give_marks_in_order(seed, fs, count, outlier):
    rng = np.random.default_rng(seed)
    signal = np.cumsum(rng.normal(size=10 * fs))
    signal[rng.integers(len(signal), size=5)] = outlier
    table = delineate(signal, fs, np.sort(rng.integers(len(signal), size=count)))
    assert len(table) == count
    assert_in_order(table, len(signal))


@pytest.mark.parametrize("beats", [[5, 2], [-1], [101], [1.5]])
def test_bad_beats_are_refused(beats):
    with pytest.raises(InputError, match="beat"):
        delineate(np.zeros(100), FS, beats)


@pytest.mark.parametrize(("fs", "beats"), [(FS, [5, 2]), (FS, [100]), (FS, [-1]), (np.nan, [1])])
def test_the_core_checks_its_arguments_too(fs, beats):
    with pytest.raises(ValueError, match="must be"):
        _core.waves.delineate(np.zeros(100), fs, np.array(beats))
