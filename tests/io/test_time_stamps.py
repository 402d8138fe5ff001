from itertools import cycle

import numpy as np
import pytest

import ecgcore
from ecgcore import InputError

SECONDS = 40
RNG = np.random.default_rng


@pytest.fixture
def read_stamps(tmp_path):
    """Read stamps beside an "ECG" that holds each sample's true number."""

    def read(stamps, numbers=None, title="time", **options):
        numbers = np.arange(len(stamps)) if numbers is None else numbers
        path = tmp_path / "stamped.csv"
        lines = (
            f"{t},{(-1) ** n * n}" for t, n in zip(list(stamps), numbers.tolist(), strict=True)
        )
        path.write_text("\n".join([f"{title},ecg", *lines]))
        return ecgcore.read(path, **options)

    return read


def misplacement(record):
    return np.nanmax(np.abs(np.abs(record.signal) - np.arange(len(record.signal))))


# How a clock stamps a sample taken at time t; the rate's tolerance; a gap's, in seconds.
CLOCKS = {
    "exact": (lambda t, fs: t, 0, 0),
    "whole_ms": (lambda t, fs: t.round(3), 0, 0.001),
    "centiseconds": (lambda t, fs: t.round(2), 0, 0.01),
    "whole_seconds": (lambda t, fs: np.floor(t + 0.37), 0.003, 0.02),
    "windows_ticks": (lambda t, fs: np.floor(t * 64) / 64, 0, 0.02),
    "slight_jitter": (lambda t, fs: t + RNG(0).uniform(-0.2, 0.2, len(t)) / fs, 0, 0),
    "heavy_jitter": (lambda t, fs: t + RNG(0).normal(0, 0.6, len(t)) / fs, 0, 0.02),
    "packets": (lambda t, fs: np.ceil(t * fs / 73 + 1e-6) * 73 / fs, 0.001, 0.02),
    "late_packets": (
        lambda t, fs: np.maximum.accumulate(
            (n := (t * fs / 16 + 1e-6).astype(int)) * 16 / fs
            + RNG(0).exponential(0.015, n[-1] + 1)[n]
        ),
        0.001,
        0.05,
    ),
}


@pytest.mark.parametrize(("clock", "fs"), list(zip(CLOCKS, cycle([512, 360, 130]))))
def test_rate_and_gap_survive_the_clock(read_stamps, clock, fs):
    stamp, rate_tolerance, gap_tolerance_s = CLOCKS[clock]
    numbers = np.arange(SECONDS * fs)
    whole = read_stamps(stamp(numbers / fs, fs), numbers, "time (s)")
    assert whole.fs == pytest.approx(fs, rel=rate_tolerance)
    assert misplacement(whole) == 0

    numbers = np.delete(numbers, np.s_[15 * fs : 22 * fs])
    broken = read_stamps(stamp(numbers / fs, fs), numbers, "time (s)")
    assert broken.fs == pytest.approx(fs, rel=max(rate_tolerance, 1e-3 * (gap_tolerance_s > 0.001)))
    assert misplacement(broken) <= gap_tolerance_s * fs


@pytest.mark.parametrize("fs", [513.625, 700, 976.5625, 1024, 2000])
def test_odd_rates_in_whole_ms_have_no_gaps(read_stamps, fs):
    record = read_stamps((np.arange(8000) * 1000 / fs).round(), title="time (ms)")
    assert record.fs == pytest.approx(fs, rel=1e-4)
    assert misplacement(record) == 0


@pytest.mark.parametrize("fs", [100, 250, 360, 1000])
def test_single_lost_samples_keep_their_place(read_stamps, fs):
    numbers = np.delete(np.arange(5000), RNG(1).integers(5, 4990, 100))
    record = read_stamps((numbers / fs).round(3), numbers)
    assert (record.fs, misplacement(record)) == (fs, 0)


def test_a_stall_that_catches_up_is_no_gap(read_stamps):
    stamps = np.arange(5000) / 250
    stamps[2000:2200] = stamps[2200]
    record = read_stamps(stamps)
    assert (record.fs, misplacement(record)) == (pytest.approx(250, rel=2e-3), 0)


@pytest.mark.parametrize(("scale", "unit"), [(1e3, "ms"), (1e6, "µs"), (1e9, "ns")])
def test_an_inferred_unit_is_noted(read_stamps, scale, unit):
    record = read_stamps(np.arange(1000) / 200 * scale)
    assert record.fs == 200
    assert f"time in {unit}" in record.notes[0]


def test_steps_of_one_are_not_taken_for_milliseconds(read_stamps):
    with pytest.raises(InputError, match="--fs"):
        read_stamps(np.arange(1000))
    assert read_stamps(np.arange(1000) + 1_700_000_000_000).fs == 1000


def test_clocks_and_counters_wrap(read_stamps):
    ms = 86_398_000 + 4 * np.arange(1000)
    midnight = [f"{t // 3600000 % 24}:{t // 60000 % 60:02}:{t / 1000 % 60:06.3f}" for t in ms]
    for record in (read_stamps(midnight), read_stamps((65000 + 4 * np.arange(1000)) % 2**16)):
        assert (record.fs, misplacement(record)) == (250, 0)


def test_a_wrapping_counter_shows_lost_samples(read_stamps):
    numbers = np.delete(np.arange(1000), np.s_[300:305])
    assert misplacement(read_stamps(numbers % 16, numbers, "nSeq", fs=100)) == 0


def test_only_the_first_row_of_a_packet_needs_a_stamp(read_stamps):
    record = read_stamps([n / 250 if n % 50 == 0 else "" for n in range(2000)])
    assert (record.fs, len(record.signal), misplacement(record)) == (250, 2000, 0)


@pytest.mark.parametrize("garbled", [3.0, 9e6])
def test_a_garbled_stamp_is_passed_over(read_stamps, garbled):
    stamps = 100 + np.arange(2000) / 250
    stamps[700] = garbled
    assert misplacement(read_stamps(stamps)) == 0


def test_a_first_line_cut_short_is_dropped(read_stamps):
    record = read_stamps([44, *(123448 + 4 * np.arange(999))])
    assert (record.fs, len(record.signal)) == (250, 999)


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (np.tile(np.arange(1000) / 250, 2), "go back at row 1,001"),
        (np.r_[np.arange(2000) / 250, 8 + np.arange(2000) / 200], "changes"),
        (np.r_[np.arange(3000) / 500, 6 + np.arange(1000) / 250], "uneven|changes"),
        (np.zeros(1000), "do not advance"),
        (np.r_[np.arange(1000) / 250, 1.7e9 + np.arange(1000) / 250], "over the limit"),
    ],
)
def test_unusable_stamps_are_refused_unless_the_rate_is_given(read_stamps, stamps, cause):
    with pytest.raises(InputError, match=f"({cause}).*--fs"):
        read_stamps(stamps)
    record = read_stamps(stamps, fs=250)
    assert len(record.signal) == len(stamps)
    assert "evenly spaced" in record.notes[0]


def test_a_header_that_contradicts_the_stamps_is_refused(read_stamps):
    with pytest.raises(InputError, match="500 Hz but its time stamps 250 Hz"):
        read_stamps(np.arange(1000) / 250, title="Sample rate: 500 Hz\ntime (s)")


def test_a_given_rate_wins_with_a_warning(read_stamps):
    with pytest.warns(UserWarning, match="250 Hz, but 500 Hz was given"):
        assert read_stamps(np.arange(1000) / 250, fs=500).fs == 500


def shuffled(size, moves):
    """Return sample numbers in packets, some of which are taken out and put in elsewhere."""
    packets = list(np.arange(60 * size).reshape(-1, size))
    for old, new in moves:
        packets.insert(new, packets.pop(old))
    return np.concatenate(packets)


@pytest.mark.parametrize("moves", [[(0, 1)], [(20, 21), (40, 43)], [(59, 57)], [(8, 9), (10, 11)]])
@pytest.mark.parametrize(("size", "shared"), [(73, False), (5, False), (1, False), (16, True)])
def test_packets_out_of_order_are_sorted(read_stamps, size, shared, moves):
    numbers = shuffled(size, moves)
    record = read_stamps((numbers - shared * (numbers % size)) / 130, numbers)
    assert (record.fs, misplacement(record)) == (130, 0)
    assert "sorted by their stamps" in record.notes[0]


def test_a_lost_packet_beside_swapped_ones_is_a_gap(read_stamps):
    numbers = np.delete(shuffled(73, [(20, 21)]), np.s_[22 * 73 : 23 * 73])
    record = read_stamps(numbers / 130, numbers)
    assert (len(record.signal), misplacement(record)) == (60 * 73, 0)


def test_packets_whose_stamps_jitter_are_not_sorted(read_stamps):
    late = np.repeat(RNG(2).normal(0, 0.02, 450), 20)
    record = read_stamps(np.arange(9000) / 500 + late, fs=500)
    assert np.all(np.diff(np.abs(record.signal[np.isfinite(record.signal)])) == 1)


def test_a_clock_that_is_set_back_sorts_nothing(read_stamps):
    stamps = np.arange(4000) / 250
    stamps[2000:] -= 0.501
    with pytest.raises(InputError, match="go back at row 2,001"):
        read_stamps(stamps)


@pytest.mark.parametrize(("true_fs", "notes"), [(499.31, 1), (501, 1), (500.01, 0), (500, 0)])
def test_stamps_that_drift_from_the_header_are_noted(read_stamps, true_fs, notes):
    record = read_stamps((np.arange(9000) / true_fs).round(3), title="fs = 500 Hz\ntime (s)")
    assert (record.fs, len(record.notes)) == (500, notes)
    assert all(f"--fs {true_fs}" in note for note in record.notes)
