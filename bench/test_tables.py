"""A whole `fit` with the defaults and with short rules, beside gradient boosting."""

import pytest
from sklearn.datasets import make_friedman1
from sklearn.ensemble import HistGradientBoostingRegressor

import ecgcore

ROWS, TEST_ROWS = 300_000, 50_000
DEFAULTS = pytest.mark.benchmark(group="Default fit, Friedman-1, 300,000 x 10")
SHORT = pytest.mark.benchmark(group="Short rules, Friedman-1, 300,000 x 10")


@pytest.fixture(scope="module")
def friedman():
    return make_friedman1(ROWS + TEST_ROWS, noise=1, random_state=0)


def fitted_score(benchmark, model, x, y):
    benchmark.pedantic(model.fit, (x[:ROWS], y[:ROWS]), rounds=3)
    benchmark.extra_info["r2"] = model.score(x[ROWS:], y[ROWS:])
    return benchmark.extra_info["r2"]


@pytest.mark.parametrize(
    "rules", [pytest.param("auto", marks=DEFAULTS), pytest.param("short", marks=SHORT)]
)
def test_ecgcore(benchmark, friedman, rules):
    assert fitted_score(benchmark, ecgcore.ANFISRegressor(rules=rules), *friedman) > 0.956


@pytest.mark.parametrize(
    "beside", [pytest.param("Default", marks=DEFAULTS), pytest.param("Short", marks=SHORT)]
)
def test_hist_gradient_boosting(benchmark, friedman, beside):
    assert fitted_score(benchmark, HistGradientBoostingRegressor(random_state=0), *friedman) > 0.95
