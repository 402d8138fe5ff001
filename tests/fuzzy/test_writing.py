import copy
import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgcore import InputError
from ecgcore.fuzzy import FuzzySystem, Rule, Term, Variable
from tests.fuzzy.systems import fan, gaussian_system, random_system


def printed_rules(system):
    return [line.split(". ", 1)[1] for line in str(system).split("\n")[1:]]


def test_sentences_become_matlabs_numbers():
    assert fan().rules == (Rule((1, 1), (1,)), Rule((2, -1), (2,), 0.5, "or"))


def test_a_system_prints_as_rules():
    assert str(fan()) == (
        "Sugeno system 'fan': 2 inputs, 1 output, 2 rules\n"
        "1. if heat is mild and damp is dry then speed is off (0)\n"
        "2. if heat is very hot or damp is not dry then speed is full (100) with 0.5"
    )


def test_learned_terms_are_named_by_place_and_linear_terms_spelt_out():
    terms = [[(1, 9), (1, 0)], [(1, 1000.25), (1, 1000.5)]]
    system = FuzzySystem.from_arrays(
        terms,
        [[0, 1], [1, -1]],
        [[[-2, 0, 1.5]], [[0, 1, -3]]],
        input_names=["age", "mass"],
        input_ranges=[(0, 9), (995, 1005)],
    )
    assert printed_rules(system) == [
        "if age is high and mass is about 1000.5 then y = -2 age + 1.5",
        "if age is low then y = 1 mass - 3",
    ]


@given(st.text() | st.sampled_from(["is", "Not", "a and b", " x", '"', "anything"]), st.text())
def test_printed_rules_read_back_whatever_the_names(name, label):
    variable = Variable(name, (0, 1), {label: ("tri", 0, 0.5, 1)})
    system = FuzzySystem([variable], [variable], [Rule([-1], [1], 0.25), Rule([0], [-1])])
    assert dataclasses.replace(system, rules=printed_rules(system)) == system


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("heat is mild then speed is off", "write 'if INPUT"),
        ("if heat mild then speed is off", "write 'if INPUT"),
        ("if haet is mild then speed is off", "no input 'haet'; choose from heat, damp"),
        ("if heat is cold then speed is off", "choose from mild, very hot"),
        ("if heat is mild and damp is dry or heat is mild then speed is off", "mixes"),
        ("if heat is mild or heat is very hot then speed is off", "twice"),
        ("if heat is mild then speed is off with much", "one number"),
        ("if heat is mild then speed is off with 2", "from 0 to 1"),
        ("if heat is mild then speed is not off", "only Mamdani"),
        (Rule((3, 0), (1,)), "term 3 of 'heat'"),
        (Rule((1,), (1,)), "one term number per input"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_cause(rule, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(fan(), rules=[rule])


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (("blob", 1), "'blob' is not supported"),
        (("gauss", 1), "give sigma, centre"),
        (("gauss", 0, 1), "sigma .* is zero"),
        (("tri", 3, 2, 1), "unsorted"),
        (("sig", np.nan, 1), "finite"),
        (("sig", "1", 1), "finite"),
        ("tri", "not a term"),
    ],
)
def test_a_faulty_term_is_refused_with_its_place(term, cause):
    with pytest.raises(InputError, match=f"term 'low' of 'x': .*{cause}"):
        Variable("x", (0, 1), {"low": term})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"defuzzifier": "centroid"}, "choose from wtaver, wtsum"),
        ({"inputs": [fan().inputs[0]] * 2}, "named 'heat'"),
        ({"inputs": fan().outputs}, "use fuzzy sets"),
        ({"outputs": [*fan().outputs, fan().inputs[0]]}, "one kind"),
        ({"outputs": [Variable("speed", (0, 1), {"off": ("linear", 1, 2)})]}, "give 3"),
        ({"outputs": []}, "at least one"),
        ({"rules": []}, "no rules"),
        ({"classes": ["a", "b"]}, "outputs' names"),
    ],
)
def test_parts_that_do_not_fit_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(fan(), **change)


def test_matlabs_shape_names_are_accepted():
    assert Term("gaussmf", 1, 0) == Term("gauss", 1, 0)


@pytest.mark.parametrize("system", [random_system("mamdani"), gaussian_system()], ids=repr)
def test_a_used_system_pickles_and_copies(system):
    row = np.ones(len(system.inputs))
    expected = system.evaluate(row)
    for twin in (pickle.loads(pickle.dumps(system)), copy.deepcopy(system)):
        assert twin == system
        assert hash(twin) == hash(system)
        assert (twin.evaluate(row) == expected).all()


def test_a_system_cannot_drift_from_its_compiled_form():
    with pytest.raises(AttributeError):
        fan().and_method = "min"
    with pytest.raises(TypeError):
        fan().inputs[0].terms["mild"] = Term("gauss", 1, 0)


def test_the_notebook_view_draws_the_sets_and_keeps_names_as_text():
    name = "<script>alert(1)</script>"
    variable = Variable(name, (0, 1), {name: ("tri", 0, 0.5, 1)})
    html = FuzzySystem([variable], [variable], [Rule([1], [1])], name=name)._repr_html_()
    assert html.count("<polyline") == 2
    assert "<script" not in html
    assert "&lt;script" in html


def test_the_notebook_view_of_a_large_system_says_what_it_leaves_out():
    html = gaussian_system(inputs=14, rules=40)._repr_html_()
    assert "10 more rules" in html
    assert "2 more variables" in html
