import dataclasses
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgcore import InputError, _core
from ecgcore.fuzzy import FuzzySystem, Term, Variable
from ecgcore.fuzzy.definition import METHODS
from ecgcore.fuzzy.tables import tabulate
from tests.fuzzy.systems import (
    SETS,
    degree,
    fan,
    gaussian_system,
    random_system,
    reference,
    strengths,
)

ROWS = np.random.default_rng(1).uniform(-1, 11, (37, 3))


@pytest.mark.parametrize("term", SETS, ids=str)
def test_each_shape_follows_matlabs_formula_at_its_corners_too(term, instruction_set):
    x = np.arange(-2, 12, 0.25)
    expected = degree(term[0], term[1:], x)
    probe = FuzzySystem(
        [Variable("x", (0, 10), {"set": term})],
        [Variable("y", (0, 1), {"one": ("constant", 1)})],
        ["if x is set then y is one"],
        defuzzifier="wtsum",
    )
    assert_allclose(Term(*term)(x), expected, atol=1e-14)
    assert_allclose(probe.evaluate(x), expected, atol=1e-14)
    assert np.isfinite(probe.evaluate([-1e308, 1e308, 5e-324])).all()


@pytest.mark.parametrize("kind", ["sugeno", "mamdani"])
def test_every_combination_of_methods_matches_the_reference(kind, instruction_set):
    base = random_system(kind)
    for methods in itertools.product(*METHODS[kind].values()):
        system = dataclasses.replace(base, **dict(zip(METHODS[kind], methods, strict=True)))
        assert_allclose(
            system.evaluate(ROWS[:11]),
            reference(system, ROWS[:11]),
            atol=1e-10,
            err_msg=str(methods),
        )


def test_gaussian_products_match_the_reference_with_weights_and_unused_inputs(instruction_set):
    system = gaussian_system(inputs=3)
    changed = dataclasses.replace(system.rules[0], antecedent=(1, 0, 1), weight=0.3)
    system = dataclasses.replace(system, rules=[changed, *system.rules[1:]])
    assert tabulate(system).gaussians.size
    assert_allclose(system.evaluate(ROWS), reference(system, ROWS), rtol=1e-11)


@pytest.mark.parametrize("system", [random_system("mamdani"), gaussian_system(inputs=3)], ids=repr)
def test_firing_gives_each_rules_share(system):
    expected = strengths(system, ROWS)
    assert_allclose(system.firing(ROWS), expected / expected.sum(1, keepdims=True), atol=1e-13)


def test_far_from_all_gaussians_the_nearest_rule_takes_over():
    system = FuzzySystem.from_arrays([[(1, 0), (1, 5)]], None, [[[10]], [[20]]])
    assert system.evaluate([-1e6, 1e6]).tolist() == [10, 20]
    assert np.isfinite(system.evaluate([-1e308, 1e308])).all()


@pytest.mark.parametrize("term", [("constant", 1), ("tri", 0, 1, 2)])
def test_where_no_rule_fires_the_output_is_the_middle_of_its_range(term):
    system = FuzzySystem(
        [Variable("x", (0, 1), {"near": ("tri", 0, 0.5, 1)})],
        [Variable("y", (0, 10), {"one": term})],
        ["if x is near then y is one"],
    )
    assert_allclose(system.evaluate([0.5, 3]), [1, 5])
    assert system.firing([3]).tolist() == [[0]]


@pytest.mark.parametrize(
    "system",
    [random_system("sugeno"), random_system("mamdani"), gaussian_system(inputs=3)],
    ids=repr,
)
def test_a_missing_value_spoils_its_own_row_only(system):
    rows = ROWS.copy()
    rows[[2, 9], [0, 2]] = np.nan, np.inf
    for method in (system.evaluate, system.firing):
        expected = method(ROWS)
        expected[[2, 9]] = np.nan
        assert_array_equal(method(rows), expected)


def test_results_do_not_depend_on_threads_or_the_rows_position():
    system = gaussian_system()
    rows = np.random.default_rng(0).normal(size=(50_001, 4))
    assert_array_equal(system._engine.evaluate(rows, 3)[3:], system._engine.evaluate(rows[3:], 1))


def test_probabilities_are_the_softmax_of_the_scores():
    system = gaussian_system(inputs=3)
    odds = np.exp(system.evaluate(ROWS))
    assert_allclose(system.probabilities(ROWS), odds / odds.sum(axis=1, keepdims=True))
    assert_allclose(system.probabilities(ROWS * 1e6).sum(axis=1), 1)
    with pytest.raises(InputError, match="no classes"):
        fan().probabilities([20, 0])


def test_named_data_is_matched_by_name():
    expected = fan().evaluate([[25, 0.2], [21, 0.9]])
    columns = {"damp": [0.2, 0.9], "note": ["a", "b"], "heat": [25, 21]}
    assert_array_equal(fan().evaluate(columns), expected)
    assert_array_equal(fan().evaluate(pd.DataFrame(columns)), expected)
    assert fan().evaluate(pd.DataFrame(columns).iloc[1]) == expected[1]
    with pytest.raises(InputError, match="lacks 'damp'"):
        fan().evaluate(pd.DataFrame({"heat": [25], "dmap": [0.2]}))


def test_the_result_has_the_shape_of_the_question():
    assert fan().evaluate([25, 0.2]).shape == ()
    assert fan().evaluate(np.empty((0, 2))).shape == (0,)
    assert gaussian_system().evaluate(np.zeros(4)).shape == (3,)
    assert gaussian_system().evaluate(np.zeros((4, 5), int).T).shape == (5, 3)


@pytest.mark.parametrize(
    "rows", [[1, 2, 3], np.zeros((2, 2, 2)), [["a", "b"]], [[1, 2], [3]], [[1j, 2]], None]
)
def test_unusable_rows_are_refused(rows):
    with pytest.raises(InputError):
        fan().evaluate(rows)


@pytest.mark.parametrize(
    "damage",
    [
        {"input_count": 1},
        {"rule_count": 9},
        {"clause_indices": [0, 1, 2, 99]},
        {"rules": [(2, "min", 1), (9, "min", 1)]},
        {"conclusions": [(0, 0), (1, 7)]},
        {"outputs": [(3, 0, 1, False)]},
        {"readings": [(2, "number", 0, 0, 1, 0)]},
        {"readings": [(0, "category", 0, 0, 1, 0)] * 2, "degrees": [0, 1]},
        {"gaussians": np.ones(3)},
        {"terms": np.ones((2, 2))},
    ],
    ids=lambda damage: next(iter(damage)),
)
def test_the_core_refuses_inconsistent_tables(damage):
    with pytest.raises(ValueError, match=r"table|rules|size"):
        _core.fuzzy.Engine(dataclasses.replace(tabulate(fan()), **damage))


@pytest.mark.parametrize(
    "term", [("tri", 1, 4, 7), ("tri", 4, 4, 4), ("gauss", 0.5, 4), ("tri", 1100, 1200, 1300)]
)
def test_a_set_that_the_samples_miss_warns_when_its_rule_fires(term):
    x = Variable("x", (0, 1), {"low": ("linz", 0, 0.5), "high": ("lins", 0.5, 1)})
    dose = Variable("dose", (0, 1000), {"tiny": term, "large": ("tri", 600, 700, 800)})
    rules = ["if x is low then dose is tiny", "if x is high then dose is large"]
    system = FuzzySystem([x], [dose], rules)
    with warnings.catch_warnings(action="error"):
        assert system.evaluate(1) == pytest.approx(700)
    with pytest.warns(UserWarning, match="'tiny' falls between or beyond the 101 points"):
        system.evaluate(0)
