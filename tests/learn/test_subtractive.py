from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgcore import InputError, _core, subtractive_clustering
from tests.learn.subtractive_reference import center_rows

ROWS = 5000
# Large enough for the series to be used; between them they need short and long ones, and none.
TABLES = {
    "blobs": lambda rng: rng.normal(size=(ROWS, 3)) + 4 * rng.integers(3, size=(ROWS, 3)),
    "uniform": lambda rng: rng.random((ROWS, 2)),
    "line": lambda rng: rng.random((ROWS, 1)),
    "heavy tails": lambda rng: rng.standard_t(2, (ROWS, 5)),
    "plane in 20 columns": lambda rng: rng.normal(size=(ROWS, 2)) @ rng.normal(size=(2, 20)),
    "independent columns": lambda rng: rng.normal(size=(1000, 9)),
    "grid": lambda rng: np.indices((10, 10)).reshape(2, -1).T * 0.1,
    "lattice": lambda rng: rng.integers(4, size=(ROWS, 3)) * 1.0,
    "repeated rows": lambda rng: rng.normal(size=(40, 3))[rng.integers(40, size=ROWS)],
}
SETTINGS = {
    "default": {},
    "narrow": {"radius": 0.15},
    "weak squash": {"squash": 0.55, "radius": 0.8},
    "long grey zone": {"accept": 0.9, "reject": 0.02},
}


@cache
def expected(table, settings):
    X = TABLES[table](np.random.default_rng(0))
    return X, X[center_rows(X, **SETTINGS[settings])]


def test_matches_matlab_on_the_traffic_data(shared):
    X = np.loadtxt(shared / "reference" / "traffic_train75.txt")
    centers, sigmas = subtractive_clustering(X, radius=0.5)
    np.testing.assert_array_equal(centers, X[[20, 33, 16]])
    np.testing.assert_allclose(sigmas, [1.1621, 0.4117, 0.6555, 7.6139, 2.8931, 1.4395], atol=1e-4)


@pytest.mark.parametrize(
    ("table", "settings"),
    [(table, "default") for table in TABLES]
    + [(table, settings) for table in ("blobs", "heavy tails") for settings in list(SETTINGS)[1:]],
)
def test_gives_the_centres_of_the_plain_algorithm(instruction_set, table, settings):
    X, centers = expected(table, settings)
    np.testing.assert_array_equal(subtractive_clustering(X, **SETTINGS[settings])[0], centers)


@given(st.integers(0, 1000), st.integers(20, 900), st.integers(1, 3), st.floats(0.3, 2))
def test_small_tables_give_the_plain_algorithms_centres(seed, rows, columns, radius):
    X = np.random.default_rng(seed).lognormal(size=(rows, columns))
    np.testing.assert_array_equal(subtractive_clustering(X, radius)[0], X[center_rows(X, radius)])


def test_crowded_peaks_give_the_plain_algorithms_centres():
    random = np.random.default_rng(0)
    X = random.normal(size=(16_000, 4)) + 12 * random.integers(2, size=(16_000, 1)) * [1, 2, 0, 1]
    X[:20] *= 3
    np.testing.assert_array_equal(subtractive_clustering(X, 0.12)[0], X[center_rows(X, 0.12)])


def test_thread_count_changes_nothing():
    X = np.random.default_rng(1).normal(size=(20_000, 3))
    found = [_core.clustering.subtractive(X, [0.3], 1.25, 0.5, 0.15, 99, n) for n in (1, 2, 7)]
    assert found[0] == found[1] == found[2]


def test_each_column_may_have_its_own_radius():
    X = np.random.default_rng(2).normal(size=(500, 2))
    centers, sigmas = subtractive_clustering(X, [0.2, 0.7])
    np.testing.assert_array_equal(centers, X[center_rows(X, np.array([0.2, 0.7]))])
    np.testing.assert_allclose(sigmas, [0.2, 0.7] * np.ptp(X, axis=0) / np.sqrt(8))


def test_a_constant_column_changes_no_centre_and_has_a_positive_width():
    X, centers = expected("blobs", "default")
    found, sigmas = subtractive_clustering(np.column_stack([X, np.full(ROWS, 3.0)]))
    np.testing.assert_array_equal(found[:, :3], centers)
    assert sigmas[3] > 0


def test_tied_rows_need_not_be_adjacent():
    assert subtractive_clustering(np.tile([[0], [1]], (200_000, 1)))[0].tolist() == [[0], [1]]


@pytest.mark.parametrize("rows", [1, 200_000])
def test_identical_rows_give_one_centre(rows):
    assert subtractive_clustering(np.ones((rows, 2)))[0].tolist() == [[1, 1]]


def test_a_tiny_radius_makes_every_row_a_centre():
    X = np.random.default_rng(3).random((600, 2))
    np.testing.assert_array_equal(subtractive_clustering(X, 1e-9)[0], X)


def test_max_centers_keeps_the_first():
    X, centers = expected("blobs", "default")
    np.testing.assert_array_equal(subtractive_clustering(X, max_centers=2)[0], centers[:2])


@pytest.mark.parametrize(
    ("X", "settings", "cause"),
    [
        (np.empty((0, 2)), {}, "empty"),
        ([1.0, 2.0], {}, "reshape"),
        ([[1.0], [np.nan]], {}, "NaN"),
        ([[1e308], [-1e308]], {}, "rescale"),
        ([["a"]], {}, "real numbers"),
        ([[1.0]], {"radius": 0}, "radius"),
        ([[1.0]], {"radius": [0.5, 0.5]}, "each column"),
        ([[1.0]], {"squash": np.nan}, "squash"),
        ([[1.0]], {"accept": 0.1}, "reject <= accept"),
        ([[1.0]], {"max_centers": 0}, "max_centers"),
    ],
)
def test_bad_input_is_refused_by_cause(X, settings, cause):
    with pytest.raises(InputError, match=cause):
        subtractive_clustering(X, **settings)
