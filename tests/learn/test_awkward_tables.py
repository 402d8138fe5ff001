"""Tables that break other ANFIS libraries."""

import numpy as np
import pytest

from ecgcore import ANFISClassifier, ANFISRegressor
from ecgcore._errors import InputError

RULE_BASES = ["auto", "short", "grid", "subtractive", "fcm", "kmeans"]
X = np.random.default_rng(0).uniform(-2, 2, (300, 2))
Y = np.sin(X[:, 0]) + X[:, 1]


@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize("rules", RULE_BASES)
@pytest.mark.parametrize("column", [np.full(300, 0.1), X[:, 0]], ids=["constant", "duplicate"])
def test_a_constant_or_duplicated_column_does_no_harm(column, rules, scale):
    x = np.column_stack([X, column])
    model = ANFISRegressor(rules=rules, scale=scale, epochs=5).fit(x[:200], Y[:200])
    assert model.score(x[200:], Y[200:]) > 0.99


@pytest.mark.parametrize("rules", RULE_BASES)
def test_with_nothing_to_learn_from_the_model_gives_the_mean_or_the_priors(rules):
    x = np.ones((40, 2))
    assert ANFISRegressor(rules=rules).fit(x, Y[:40]).predict(x) == pytest.approx(Y[:40].mean())
    assert ANFISRegressor(rules=rules).fit(X, np.full(300, 7)).predict(X) == pytest.approx(7)
    assert ANFISClassifier(rules=rules).fit(x, np.arange(40) > 5).predict(x).all()


@pytest.mark.parametrize("rules", RULE_BASES)
def test_fewer_rows_than_parameters_give_a_sensible_model(rules):
    sizes = {} if rules == "short" else {"n_mfs": 4, "n_clusters": 9}
    model = ANFISRegressor(rules=rules, **sizes).fit(X[:15], Y[:15])
    assert model.score(X[15:], Y[15:]) > 0.6


def test_a_table_wider_than_it_is_long_is_learned():
    random = np.random.default_rng(0)
    cause = random.normal(size=120)
    x = cause[:, None] + random.normal(size=(120, 300))
    assert ANFISRegressor(epochs=3).fit(x[:60], cause[:60]).score(x[60:], cause[60:]) > 0.9
    assert ANFISClassifier().fit(x[:60], cause[:60] > 0).score(x[60:], cause[60:] > 0) > 0.85


@pytest.mark.parametrize(("method", "scale"), [("hybrid", False), ("hybrid", True), ("adam", True)])
def test_targets_in_the_thousands(method, scale):
    y = 3000 * Y + 50_000
    assert ANFISRegressor(method=method, scale=scale).fit(X, y).score(X, y) > 0.99


def test_large_collinear_columns_without_scaling():
    x = 1e6 * X[:, [0, 1, 1]] + 1e7
    assert ANFISRegressor(rules="grid", scale=False, epochs=2).fit(x, Y).score(x, Y) > 0.99


@pytest.mark.parametrize("mf", ["gauss", "gbell", "tri", "trap"])
def test_a_row_far_from_every_rule_gets_a_finite_output(mf):
    far = [[1e4, -1e4], [1e100, 1e100]]
    outputs = ANFISRegressor(rules="grid", mf=mf, epochs=2).fit(X, Y).predict(far)
    assert np.isfinite(outputs).all()
    probabilities = (
        ANFISClassifier(rules="kmeans", mf=mf, epochs=2).fit(X, Y > 1).predict_proba(far)
    )
    assert probabilities.sum(axis=1) == pytest.approx(1)
    if mf in ("tri", "trap"):
        assert outputs == pytest.approx((Y.min() + Y.max()) / 2)
        assert probabilities[:, 1] == pytest.approx(np.mean(Y > 1))


@pytest.mark.parametrize("inputs", [15, 30, 2000])
def test_a_grid_on_many_inputs_is_refused(inputs):
    x = np.random.default_rng(0).normal(size=(20, inputs))
    with pytest.raises(InputError, match="clustering"):
        ANFISRegressor(rules="grid").fit(x, Y[:20])


@pytest.mark.parametrize("method", ["hybrid", "backprop", "adam", "evolution"])
@pytest.mark.parametrize("mf", ["gauss", "gbell", "tri", "trap"])
def test_huge_steps_leave_corners_in_order_and_widths_positive(mf, method):
    model = ANFISRegressor(n_mfs=4, mf=mf, method=method, learning_rate=2, epochs=8)
    for variable in model.fit(X[:60], np.sign(Y[:60])).system_.inputs:
        for term in variable.terms.values():
            gaps = np.diff(term.parameters) if mf in ("tri", "trap") else term.parameters[:-1]
            assert min(gaps) > 0


def test_overflow_is_an_error_and_not_a_model_of_nans():
    with pytest.raises(InputError, match="scale the data"):
        ANFISRegressor(rules="grid", scale=False).fit(X * 1e200, Y)
    assert ANFISRegressor(epochs=2).fit(X * 1e200, Y).score(X * 1e200, Y) > 0.99
