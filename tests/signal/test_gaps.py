import numpy as np

from ecgcore.signal.gaps import (
    bridge_gaps,
    common,
    count_inside,
    find_flat,
    find_gaps,
    merge,
    overlaps,
)

NAN = np.nan


def test_gaps_are_runs_of_nan_or_infinity():
    assert find_gaps(np.array([NAN, 1, np.inf, NAN, 2, NAN])).tolist() == [[0, 1], [2, 4], [5, 6]]


def test_gaps_are_bridged_by_lines_and_held_at_the_ends():
    bridged = bridge_gaps(np.array([NAN, 1, NAN, np.inf, 4, NAN, 2, NAN]))
    assert bridged.tolist() == [1, 1, 2, 3, 4, 3, 2, 2]


def test_only_a_long_held_value_is_flat():
    signal = np.random.default_rng(0).normal(size=2000)
    signal[100:150] = signal[500:801] = 5
    signal[1200:1600] = np.inf
    assert find_flat(signal, 100).tolist() == [[500, 801]]


def test_merge_joins_touching_and_nested_stretches():
    assert merge(np.array([[5, 6], [0, 3], [1, 2], [3, 4]])).tolist() == [[0, 4], [5, 6]]


def test_a_stretch_includes_its_start_and_not_its_end():
    points = np.array([0, 1, 2, 3])
    assert overlaps(np.array([[1, 3]]), points, points).tolist() == [False, True, True, False]


def test_samples_inside_stretches_are_counted():
    starts, stops = np.array([0, 0, 3, 4, 8]), np.array([2, 10, 4, 8, 9])
    assert count_inside(np.array([[2, 5], [7, 8]]), starts, stops).tolist() == [0, 4, 1, 2, 0]


def test_common_stretches_lie_in_every_list():
    lists = [np.array([[0, 4], [6, 9]]), np.array([[1, 2], [3, 7], [9, 11]]), np.array([[0, 12]])]
    assert common(lists).tolist() == [[1, 2], [3, 4], [6, 7]]
