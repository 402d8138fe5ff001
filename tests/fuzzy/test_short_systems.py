"""Systems whose rules add up, and inputs with categories, gaps and bounds."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgcore import InputError
from ecgcore.fuzzy import FuzzySystem, Rule, Term, Variable
from tests.fuzzy.systems import rent


@pytest.mark.parametrize(
    ("area", "town", "expected"),
    [
        (80, "Hull", 1000),
        (80, "York", 1150),
        (80, "Oslo", 1000),
        (-np.inf, "York", 600),
        (1e9, "Bath", 1500),
        (None, "Hull", 550),
        (np.nan, None, 800),
    ],
)
def test_categories_gaps_and_bounds(area, town, expected):
    assert rent().evaluate({"area": area, "town": town}) == expected


def test_short_rules_print_with_their_shares_and_a_legend():
    assert str(rent()).splitlines()[1:] == [
        "1. if anything then rent is +600 [100% of rows]",
        "2. if area is high then rent is +800 [40% of rows]",
        "3. if area is high and town is one of Bath, York then rent is +300 [25% of rows]",
        "4. if area is missing and town is not missing then rent is -250 [2% of rows]",
        "",
        "Each rule adds its conclusion, times how far its conditions hold. "
        "Then rent is kept from 400 to 1500.",
        "area: high is over 120, fading to 40; if missing, 60",
    ]


@given(st.floats(), st.sampled_from(["Bath", "Hull", "Oslo", None]))
def test_the_rules_contributions_add_up_even_when_the_sum_is_clipped(area, town):
    why = rent().explain([area, town])
    assert sum(rule.contribution for rule in why.rules) == pytest.approx(why.value, rel=1e-12)
    assert why.baseline + sum(why.contributions.values()) == pytest.approx(why.value)


def test_an_explanation_lists_what_each_rule_adds():
    assert str(rent().explain([110, "York"])).splitlines()[2:7] == [
        "       +700   88%  2. if area is high then rent is +800",
        "       +600  100%  1. if anything then rent is +600",
        "     +262.5   88%  3. if area is high and town is one of Bath, York then rent is +300",
        "      -62.5  the sum is kept within the output's range",
        "      +1500  in all",
    ]


@pytest.mark.parametrize("defuzzifier", ["wtaver", "wtsum"])  # with and without the log domain
def test_linear_terms_have_a_coefficient_for_each_category_and_gap(defuzzifier):
    x = Variable("x", (0, 9), {"near": ("gauss", 2, 3), "gap": ("missing",)}, fill=3)
    kinds = {"p": ("categories", 1, 0.25, 0.5), "q": ("categories", 0.25, 1, 0.5)}
    y = Variable("y", (0, 1), {"f": ("linear", 1, 10, 100, 200, 0), "g": ("constant", 0)})
    system = FuzzySystem(
        [x, Variable("kind", (0, 1), kinds, categories=["a", "b"])],
        [y],
        [Rule((1, 1), (1,)), Rule((1, 2), (2,))],
        defuzzifier=defuzzifier,
    )
    shares = [0.8, 0.2, 0.5] if defuzzifier == "wtaver" else [1, 0.25, 0.5]
    found = system.evaluate({"x": [3, np.nan, 3], "kind": ["a", "b", "c"]})
    assert_allclose(found, np.multiply(shares, [103, 213, 3]))
    assert "y = 1 x + 10 (x is missing) + 100 (kind is a) + 200 (kind is b)" in str(system)


@pytest.mark.parametrize(
    ("terms", "options", "cause"),
    [
        ({"a": ("categories", 1, 0)}, {}, "an input with categories"),
        ({"a": ("lins", 0, 1)}, {"categories": ["a"]}, "an input with categories"),
        ({"a": ("categories", 1, 0)}, {"categories": ["a", "b"]}, "give 3"),
        ({"a": ("categories", 2, 0)}, {"categories": ["a"]}, "0 to 1"),
        ({}, {"categories": ["a", "a"]}, "different texts"),
        ({}, {"categories": ["a"], "fill": 0}, "no fill"),
        ({"a": ("missing",)}, {}, "give it a fill"),
        ({}, {"fill": np.nan}, "finite"),
    ],
)
def test_a_variable_whose_parts_disagree_is_refused(terms, options, cause):
    with pytest.raises(InputError, match=cause):
        Variable("x", (0, 1), terms, **options)


def test_a_conclusion_with_the_wrong_value_is_not_read():
    output = Variable("rent", (0, 1), {"dear": ("constant", 900)})
    system = FuzzySystem(rent().inputs, [output], "if area is high then rent is dear (900)")
    with pytest.raises(InputError, match="no 'rent' term"):
        dataclasses.replace(system, rules="if area is high then rent is dear (50)")


def test_the_notebook_shows_every_short_rule_and_keeps_names_as_text():
    name = "<script>"
    town = Variable(name, (0, 0), {name: Term("categories", 1, 0)}, categories=[name])
    outputs = [dataclasses.replace(rent().outputs[0], name=name)]
    rules = [Rule((1, 1), (1,))] * 40
    html = FuzzySystem([rent().inputs[0], town], outputs, rules, defuzzifier="wtsum")._repr_html_()
    assert html.count("over 40 to 120") == html.count("&lt;script&gt; is &lt;script&gt;") == 40
    assert name not in html
