import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_breast_cancer, make_friedman1
from sklearn.model_selection import cross_val_score

from ecgcore import ANFISClassifier, ANFISRegressor, FuzzySystem, InputError
from ecgcore.learn.short.sampling import sample
from ecgcore.learn.table import Table

pytestmark = pytest.mark.sanitize


def ramp(x, foot, top):
    return np.clip((x - foot) / (top - foot), 0, 1)


def planted(rows=3000):
    """Two rules and a little noise, beside two columns that do not matter."""
    random = np.random.default_rng(0)
    x = pd.DataFrame(random.uniform(0, 100, (rows, 5)), columns=[*"abcde"])
    y = 50 + 20 * ramp(x.a, 60, 80) * (1 - ramp(x.b, 20, 50)) - 8 * ramp(x.c, 65, 75)
    return x, (y + random.normal(0, 0.5, rows)).rename("y")


@pytest.fixture(scope="module")
def model():
    return ANFISRegressor(rules="short", max_rules=3).fit(*planted())


def test_planted_rules_are_found_with_their_ramps_and_constants(model):
    system = model.system_
    found = {(v.name, t.shape): t.parameters for v in system.inputs for t in v.terms.values()}
    assert found.keys() == {("a", "lins"), ("b", "linz"), ("c", "lins")}
    assert_allclose(list(found.values()), [(60, 80), (20, 50), (65, 75)], atol=1)
    constants = [term.parameters[0] for term in system.outputs[0].terms.values()]
    assert_allclose(sorted(constants), [-8, 20, 50], atol=0.2)


def test_rules_print_most_important_first_with_their_share_of_the_rows(model):
    lines = str(model.system_).splitlines()
    assert lines[1].startswith("1. if anything then y is +50")
    assert lines[2].startswith("2. if a is high and b is low then y is +20")
    assert lines[3].startswith("3. if c is high then y is -")
    assert_allclose([rule.coverage for rule in model.system_.rules], [1, 0.105, 0.3], atol=0.02)
    sentences = [line.split(". ", 1)[1] for line in lines[1:4]]
    assert dataclasses.replace(model.system_, rules=sentences) == model.system_


@pytest.mark.parametrize(("rules", "conditions"), [(1, 3), (5, 1), (12, 2), (12, 4)])
def test_the_limits_hold(rules, conditions):
    x, y = make_friedman1(600, random_state=0)
    fitted = ANFISRegressor(rules="short", max_rules=rules, max_conditions=conditions).fit(x, y)
    assert len(fitted.system_.rules) == rules
    assert max(np.count_nonzero(rule.antecedent) for rule in fitted.system_.rules) <= conditions


def test_inputs_that_matter_only_together_are_found():
    x = np.random.default_rng(0).uniform(-1, 1, (1000, 6))
    x = np.vstack([x * [a, b, 1, 1, 1, 1] for a in (1, -1) for b in (1, -1)])
    y = x[:, 0] * x[:, 1] > 0
    assert ANFISClassifier(rules="short", max_rules=8).fit(x, y).score(x, y) > 0.97


def test_noise_earns_few_rules():
    x, y = np.split(np.random.default_rng(0).normal(size=(4000, 4)), [3], axis=1)
    fitted = ANFISRegressor(rules="short").fit(x[:2000], y[:2000, 0])
    assert len(fitted.system_.rules) < 8
    assert fitted.score(x[2000:], y[2000:, 0]) > -0.03


def test_breast_cancer_is_told_in_a_page():
    x, y = load_breast_cancer(return_X_y=True, as_frame=True)
    assert cross_val_score(ANFISClassifier(rules="short"), x, y).mean() > 0.95
    assert len(str(ANFISClassifier(rules="short").fit(x, y).system_)) < 4000


@pytest.mark.parametrize("classes", [2, 4])
def test_the_rules_contributions_add_up_to_the_lead_in_score(classes):
    x, y = planted(1000)
    labels = pd.qcut(y, classes, labels=False)
    system = ANFISClassifier(rules="short", max_rules=8).fit(x, labels).system_
    for _, row in x[:10].iterrows():
        second, first = np.sort(system.evaluate(row))[-2:]
        assert sum(r.contribution for r in system.explain(row).rules) == pytest.approx(
            first - second
        )


def test_each_of_several_targets_gets_only_its_own_rules():
    x, y = planted()
    both = pd.DataFrame(
        {"y": y, "z": 1e6 * (ramp(x.d, 10, 30) + y.sample(frac=1, random_state=0).values / 100)}
    )
    fitted = ANFISRegressor(rules="short", max_rules=4).fit(x, both)
    assert sorted(np.count_nonzero(rule.consequent) for rule in fitted.system_.rules) == [
        1,
        1,
        1,
        2,
    ]
    assert fitted.score(x, both) > 0.95


def test_a_reloaded_system_is_tuned_further_and_keeps_its_form(model, tmp_path):
    x, _ = planted()
    y = 10 + 30 * ramp(x.a, 50, 75) * (1 - ramp(x.b, 20, 50)) - 4 * ramp(x.c, 65, 75)
    model.system_.save(tmp_path / "model.json")
    tuned = ANFISRegressor(rules=FuzzySystem.load(tmp_path / "model.json")).fit(x, y)
    assert tuned.score(x, y) > 0.9999
    assert [r.antecedent for r in tuned.system_.rules] == [
        r.antecedent for r in model.system_.rules
    ]
    assert_allclose(tuned.system_.inputs[0].terms["high"].parameters, (50, 75), atol=0.5)


def test_checking_data_chooses_the_step():
    x, y = make_friedman1(500, noise=2, random_state=0)
    fitted = ANFISRegressor(rules="short").fit(x[:200], y[:200], X_val=x[200:], y_val=y[200:])
    assert fitted.best_epoch_ == fitted.validation_errors_.argmin()
    error = np.sqrt(np.mean((fitted.predict(x[200:]) - y[200:]) ** 2))
    assert fitted.validation_errors_.min() == pytest.approx(error, rel=0.02)


def test_the_scale_of_relative_weights_does_not_matter(model):
    x, y = planted()
    tiny = ANFISRegressor(rules="short", max_rules=3).fit(x, y, np.full(len(x), 2.0**-20))
    assert tiny.system_ == model.system_


def test_class_weights_move_the_base_level():
    x, y = np.zeros((100, 1)), np.arange(100) < 10
    balanced = ANFISClassifier(rules="short", class_weight="balanced").fit(x, y)
    assert_allclose(balanced.predict_proba(x[:1]), [[0.5, 0.5]], atol=0.01)


def test_threads_change_nothing(monkeypatch):
    x, y = make_friedman1(9000, random_state=0)
    outputs = []
    for threads in (1, 3):
        monkeypatch.setattr("ecgcore.learn.short.fitting.thread_count", lambda n=threads: n)
        outputs.append(ANFISRegressor(rules="short", max_rules=6).fit(x, y).predict(x))
    assert_array_equal(*outputs)


def test_a_sample_favours_rare_classes_and_keeps_their_weight():
    groups = np.repeat([0, 1, 2], [98_000, 1900, 100])
    rows = Table(groups[:, None] * 1.0, np.zeros((len(groups), 1)), np.ones(len(groups)))
    drawn = sample(rows, groups, 4000, np.random.default_rng(0))
    kinds = drawn.x[:, 0].astype(int)
    assert (np.bincount(kinds) > [3000, 400, 90]).all()
    assert_allclose(np.bincount(kinds, drawn.weights), [98_000, 1900, 100], rtol=0.1)


@pytest.mark.parametrize(
    "setting",
    [{"max_rules": 0}, {"max_conditions": 1.5}, {"order": 1}, {"mf": "tri"}, {"method": "adam"}],
)
def test_a_setting_that_short_rules_cannot_follow_is_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        ANFISRegressor(rules="short", **setting).fit(*planted(50))


def test_an_estimator_saved_before_short_rules_and_categories_still_predicts():
    x, y = planted(200)
    fitted = ANFISRegressor(rules="subtractive").fit(x, y)
    added = ("max_rules", "max_conditions", "_categories", "_clips", "_target_spans")
    restored = ANFISRegressor.__new__(ANFISRegressor)
    restored.__setstate__({k: v for k, v in fitted.__getstate__().items() if k not in added})
    assert_array_equal(restored.predict(x), fitted.predict(x))
    assert repr(restored) == repr(fitted)
