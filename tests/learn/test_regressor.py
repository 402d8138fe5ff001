import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_diabetes, make_friedman1
from sklearn.model_selection import cross_val_score
from threadpoolctl import threadpool_info, threadpool_limits

from ecgcore import ANFISRegressor, FuzzySystem
from ecgcore._errors import InputError
from ecgcore.fuzzy import Variable

METHODS = ["hybrid", "backprop", "adam", "evolution"]
SHAPES = ["gbell", "gauss", "tri", "trap"]
X = np.random.default_rng(0).uniform(-2, 2, (400, 2))
Y = np.sin(X[:, 0]) * X[:, 1]


def rmse(model, x, y):
    return np.sqrt(np.mean((model.predict(x) - y) ** 2))


def test_mackey_glass_gives_matlabs_outputs(shared, instruction_set):
    series = np.loadtxt(shared / "reference/mgdata.dat")[:, 1]
    t = np.arange(117, 1117)
    x = np.column_stack([series[t - lag] for lag in (18, 12, 6, 0)])
    model = ANFISRegressor(
        rules="grid", n_mfs=2, mf="gbell", method="hybrid", epochs=10, scale=False
    )
    model.fit(x[:500], series[t[:500] + 6])
    matlab = np.loadtxt(shared / "reference/mgdata_hybrid_offline_check.dat")[:, 1]
    assert_allclose(model.predict(x), matlab, rtol=0, atol=1e-8)
    assert_allclose(model.training_errors_[[0, 9]], [0.00296046, 0.00254972], atol=5e-9)


def test_subtractive_rules_start_as_matlabs_genfis2(shared):
    rows = np.loadtxt(shared / "reference/traffic_train75.txt")
    model = ANFISRegressor(rules="subtractive", epochs=1).fit(rows[:, :5], rows[:, 5])
    sets = np.array(
        [[t.parameters for t in v.terms.values()] for v in model.initial_system_.inputs]
    )
    assert_allclose(sets[:, :, 1].T, rows[[20, 33, 16], :5], atol=1e-12)
    assert_allclose(sets[:, 0, 0], [1.1621, 0.4117, 0.6555, 7.6139, 2.8931], atol=1e-4)


@pytest.mark.parametrize("mf", SHAPES)
@pytest.mark.parametrize("rules", ["grid", "subtractive", "fcm", "kmeans"])
def test_every_rule_base_and_shape_learns_a_surface(rules, mf):
    model = ANFISRegressor(rules=rules, mf=mf, epochs=15).fit(X[:300], Y[:300])
    assert model.score(X[300:], Y[300:]) > 0.95
    assert {term.shape for term in model.system_.inputs[0].terms.values()} == {mf}


@pytest.mark.parametrize("mf", SHAPES)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_lowers_the_error_and_moves_the_sets(method, mf):
    plain, epochs = ("hybrid", 10) if method == "evolution" else (method, None)
    model = ANFISRegressor(rules="grid", mf=mf, method=method, epochs=epochs).fit(X, Y)
    assert model.score(X, Y) > 0.95
    assert rmse(model, X, Y) < rmse(
        ANFISRegressor(rules="grid", mf=mf, method=plain, epochs=1).fit(X, Y), X, Y
    )
    assert model.system_.inputs != model.initial_system_.inputs


def test_the_defaults_suit_noisy_and_nonlinear_tables():
    assert cross_val_score(ANFISRegressor(), *load_diabetes(return_X_y=True), cv=3).mean() > 0.42
    x, y = make_friedman1(1500, noise=1, random_state=0)
    assert ANFISRegressor().fit(x[:1000], y[:1000]).score(x[1000:], y[1000:]) > 0.9


def test_the_first_epoch_does_not_win_by_fitting_the_noise():
    random = np.random.default_rng(2)
    x = random.normal(size=(2300, 2))
    y = x[:, 0] + random.normal(size=2300)
    model = ANFISRegressor(method="hybrid").fit(x[:300], y[:300])
    assert model.training_errors_.argmin() == 0 < model.best_epoch_
    assert model.score(x[300:], y[300:]) > 0.45  # the true function scores 0.52


def test_constant_conclusions_and_a_count_of_sets_per_input():
    system = ANFISRegressor(rules="grid", n_mfs=[4, 2], order=0).fit(X, Y).system_
    assert [len(variable.terms) for variable in system.inputs] == [4, 2]
    assert {term.shape for term in system.outputs[0].terms.values()} == {"constant"}
    assert np.std(system.evaluate(X) - Y) < 0.1


def test_several_outputs_keep_their_names_and_units():
    frame, targets = (
        pd.DataFrame(X, columns=["a", "b"]),
        pd.DataFrame({"u": Y, "v": 1e4 * X[:, 0] ** 2}),
    )
    model = ANFISRegressor().fit(frame, targets)
    assert (model.system_.input_names, model.system_.output_names) == (("a", "b"), ("u", "v"))
    assert (np.std(model.predict(frame) - targets.to_numpy(), axis=0) < [0.02, 200]).all()


def test_the_units_of_the_columns_do_not_matter():
    moved = X * [1e-9, 1e12] + [1e-6, -3e12]
    expected = ANFISRegressor(epochs=3).fit(X, Y).predict(X)
    found = ANFISRegressor(epochs=3).fit(moved, 5000 * Y + 1e5).predict(moved)
    assert_allclose((found - 1e5) / 5000, expected, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_the_best_epoch_on_checking_data_is_kept_and_patience_stops(method):
    noisy = 100 * Y[:40] + np.random.default_rng(1).normal(0, 60, 40)
    model = ANFISRegressor(n_mfs=3, method=method, epochs=3000, patience=3, learning_rate=0.05)
    model.fit(X[:40], noisy, X_val=X[40:], y_val=100 * Y[40:])
    assert model.n_iter_ == len(model.validation_errors_) == model.best_epoch_ + 4
    assert rmse(model, X[40:], 100 * Y[40:]) == pytest.approx(model.validation_errors_.min())


def test_without_checking_data_the_best_training_epoch_is_kept():
    model = ANFISRegressor(n_mfs=2, learning_rate=1, epochs=20).fit(X, Y)
    assert model.validation_errors_ is None
    assert rmse(model, X, Y) == pytest.approx(model.training_errors_.min())


def test_a_fraction_can_be_set_aside_for_checking():
    model = ANFISRegressor(n_mfs=3, validation_fraction=0.25, epochs=4).fit(X, Y)
    pooled = 0.75 * model.training_errors_**2 + 0.25 * model.validation_errors_**2
    assert rmse(model, X, Y) ** 2 == pytest.approx(pooled[model.best_epoch_])


def test_weights_choose_between_conflicting_rows():
    model = ANFISRegressor(epochs=2).fit(
        np.vstack([X, X]), np.append(Y, Y + 4), np.repeat([3, 1], 400)
    )
    assert np.mean(model.predict(X) - Y) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("method", ["adam", "evolution"])
def test_the_seed_decides_the_model(method):
    first, same, other = (
        ANFISRegressor(n_clusters=4, method=method, epochs=2, random_state=seed).fit(X, Y).system_
        for seed in (1, 1, 2)
    )
    assert first == same != other


def expert_system():
    return FuzzySystem(
        [
            Variable("a", (-2, 2), {"low": ("gauss", 1, -1), "high": ("sig", 2, 0.5)}),
            Variable("b", (-2, 2), {"low": ("trap", -3, -3, -1, 1), "high": ("gbell", 1, 2, 2)}),
        ],
        [Variable("y", (-2, 2), {"up": ("linear", 0.1, 0.2, 1), "down": ("constant", -1)})],
        [
            "if a is low and b is low then y is up",
            "if a is high and b is not low then y is up with 0.8",
            "if a is low and b is high then y is down",
            "if a is high and b is low then y is down",
            "if a is not high or b is high then y is down with 0.1",
        ],
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_given_system_is_tuned_and_keeps_its_words(method):
    given, frame = expert_system(), pd.DataFrame({"b": X[:, 1], "other": 0.0, "a": X[:, 0]})
    model = ANFISRegressor(rules=given, method=method, epochs=3 if method == "evolution" else None)
    model.fit(frame, Y)
    assert_allclose(model.initial_system_.evaluate(X), given.evaluate(X), atol=1e-12)
    assert model.score(frame, Y) > 0.95
    assert [r.antecedent for r in model.system_.rules] == [r.antecedent for r in given.rules]
    assert_allclose(model.system_.inputs[0].terms["high"].parameters, [2, 0.5])


def test_a_mamdani_file_becomes_a_sugeno_system_that_follows_it(shared):
    tipper = FuzzySystem.load(shared / "reference/tipper.fis")
    x = 2.5 * X + 5
    model = ANFISRegressor(rules=tipper).fit(x, tipper.evaluate(x))
    assert model.system_.kind == "sugeno"
    assert rmse(model, x, tipper.evaluate(x)) < 0.5 < np.std(tipper.evaluate(x))


def test_verbose_shows_a_progress_bar(capsys):
    ANFISRegressor(epochs=3).fit(X, Y)
    assert not capsys.readouterr().err
    ANFISRegressor(epochs=3, verbose=True).fit(X, Y)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["hybrid", "adam"])
def test_ctrl_c_stops_training_that_has_released_the_gil(method):
    def interrupt(start):
        while time.process_time() < start + 0.15:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt, args=[time.process_time()])
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ANFISRegressor(method=method, epochs=10**9).fit(X, Y)
    finally:
        thread.join()
        signal.signal(signal.SIGINT, previous)


def test_concurrent_fits_agree_and_give_blas_its_threads_back():
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        results = list(pool.map(lambda _: ANFISRegressor(epochs=5).fit(X, Y).predict(X), range(6)))
        assert threadpool_info() == before
    assert_array_equal(results, [results[0]] * 6)


@pytest.mark.parametrize(
    "parameters",
    [
        {"rules": "tree"},
        {"mf": "sig"},
        {"method": None},
        {"order": 2},
        {"epochs": 0},
        {"epochs": 2.5},
        {"patience": 10**30},
        {"n_mfs": [2, 2, 2]},
        {"n_mfs": -1},
        {"n_clusters": 0},
        {"learning_rate": 0},
        {"ridge": np.nan},
        {"weight_decay": "much"},
        {"validation_fraction": 1},
    ],
)
def test_a_bad_parameter_is_refused_by_name(parameters):
    with pytest.raises(InputError, match=next(iter(parameters))):
        ANFISRegressor(**parameters).fit(X, Y)


def test_data_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="both X_val and y_val"):
        ANFISRegressor().fit(X, Y, X_val=X)
    with pytest.raises(InputError, match="negative"):
        ANFISRegressor().fit(X, Y, Y)
    with pytest.raises(InputError, match="system's 2 inputs"):
        ANFISRegressor(rules=expert_system()).fit(X[:, :1], Y)
    with pytest.raises(InputError, match="lacks the system's input 'b'"):
        ANFISRegressor(rules=expert_system()).fit(pd.DataFrame(X, columns=["a", "c"]), Y)
