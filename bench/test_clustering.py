"""Subtractive clustering of 300,000 windows' wavelet statistics."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import ecgcore
from ecgcore.features import wavelet_statistics
from tests.learn.subtractive_reference import in_radii, potentials

ROWS = 300_000
# NumPy takes minutes over all the rows, and the same time for each, so it is timed on a share.
NUMPY_ROWS = 1_500


@pytest.fixture(scope="module")
def table(data):
    headers = sorted((data / "mitdb").glob("*.hea"))
    parts = []
    for header in headers:
        windows = sliding_window_view(ecgcore.read(header).signal, 3600)
        starts = np.linspace(0, len(windows) - 1, ROWS // len(headers)).astype(int)
        parts.append(wavelet_statistics(windows[starts]))
    return np.concatenate(parts)


@pytest.mark.benchmark(group="Subtractive clustering, 300,000 x 5")
def test_ecgcore(benchmark, table):
    centers, _ = benchmark.pedantic(ecgcore.subtractive_clustering, (table,), rounds=5)
    assert len(centers) > 1


@pytest.mark.benchmark(group="Subtractive clustering, 300,000 x 5, radius 0.2")
def test_ecgcore_at_a_small_radius(benchmark, table):
    centers, _ = benchmark.pedantic(ecgcore.subtractive_clustering, (table, 0.2), rounds=3)
    assert len(centers) > 3


@pytest.mark.benchmark(group="Subtractive clustering, 40,000 alternating rows")
def test_ecgcore_on_tied_rows(benchmark):
    rows = np.tile([[0.0, 0.0], [1.0, 1.0]], (20_000, 1))
    assert len(benchmark(ecgcore.subtractive_clustering, rows)[0]) == 2


@pytest.mark.benchmark(group="Subtractive clustering, 300,000 x 5")
def test_blocked_numpy(benchmark, table):
    points = in_radii(table, 0.5)
    benchmark.extra_info["scale"] = len(points) / NUMPY_ROWS
    assert benchmark.pedantic(potentials, (points, points[:NUMPY_ROWS]), rounds=2).min() >= 1
