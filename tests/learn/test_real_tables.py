"""Tables as people have them: text, booleans, gaps, and new rows far from the old."""

import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold, cross_val_score

import ecgcore
from ecgcore import ANFISClassifier, ANFISRegressor, FuzzySystem, InputError
from tests.conftest import unavailable

EFFECTS = {"Bath": 300, "Hull": -200, "Leeds": 0, 'a "b" <i>': 100}
MODES = {"dense": {"method": "adam", "n_clusters": 4, "epochs": 60}, "short": {"rules": "short"}}
modes = pytest.mark.parametrize("mode", MODES)


def homes(rows=1200, seed=0):
    random = np.random.default_rng(seed)
    x = pd.DataFrame(
        {
            "area": random.uniform(20, 200, rows),
            "town": random.choice(list(EFFECTS), rows),
            "garden": random.random(rows) < 0.4,
            "band": pd.Categorical(random.choice([4, 6, 10], rows)),
            "age": pd.array(random.integers(0, 100, rows), "Int64"),
        }
    )
    y = 5 * x.area + x.town.map(EFFECTS) + 150 * x.garden + 200 * (x.band == 6)
    x.loc[random.random(rows) < 0.2, "age"] = pd.NA
    x.loc[x.town == "Leeds", "town"] = None
    return x, (y + 250 * x.age.isna() + random.normal(0, 10, rows)).rename("rent")


def strange_homes():
    x, _ = homes(40, seed=1)
    x["band"] = x.band.astype(int)
    x.loc[:4, "area"] = [np.nan, -1e6, 1e30, 1e4, 0]
    x.loc[3:6, "town"] = "Oslo"
    x.loc[6:8, "band"] = 5
    return x


@cache
def fitted(mode):
    return ANFISRegressor(**MODES[mode]).fit(*homes())


@modes
def test_categories_and_the_fact_of_a_gap_are_learned_and_named(mode):
    assert fitted(mode).score(*homes(seed=1)) > 0.99
    printed = str(fitted(mode).system_)
    for pattern in ("Bath", "Hull", "garden is (not )?(True|False)", "age is (not )?missing"):
        assert re.search(pattern, printed)


@modes
def test_no_row_gives_a_wild_output(mode):
    outputs, y = fitted(mode).predict(strange_homes()), homes()[1]
    assert y.min() <= outputs.min() <= outputs.max() <= y.max()


@modes
def test_an_unseen_category_lies_among_the_seen(mode):
    x = homes()[0].iloc[[0] * 4].assign(town=["Oslo", "Rome", "Hull", "Bath"], area=100)
    oslo, rome, hull, bath = fitted(mode).predict(x)
    assert hull - 1 < oslo == rome < bath + 1


@modes
def test_every_way_of_giving_rows_agrees_after_reloading(mode, tmp_path):
    x, expected = strange_homes(), fitted(mode).predict(strange_homes())
    fitted(mode).system_.save(tmp_path / "model.json")
    system = FuzzySystem.load(tmp_path / "model.json")
    assert system == fitted(mode).system_
    for rows in (
        x,
        x[x.columns[::-1]],
        x.to_numpy(),
        x.to_dict("list"),
        x.astype({"band": float, "garden": int}),
    ):
        assert_array_equal(system.evaluate(rows), expected)
    for k in range(9):
        assert system.evaluate(x.iloc[k]) == system.explain(x.iloc[k]).value == expected[k]


@modes
def test_the_exported_header_agrees(mode, tmp_path):
    compiler = shutil.which("c++") or unavailable("no C++ compiler")
    fitted(mode).system_.save(tmp_path / "model.hpp")
    x = strange_homes()

    def cell(i, value):
        if pd.isna(value):
            return "NAN"
        text = str(value).replace('"', '\\"')
        return f'Model::code({i}, "{text}")' if i in (1, 2, 3) else f"float({float(value)})"

    rows = ",".join(f"{{{','.join(map(cell, range(5), row))}}}" for row in x.to_numpy())
    (tmp_path / "main.cpp").write_text(
        f'#include <cstdio>\n#include "model.hpp"\nconst float rows[][5] = {{{rows}}};\n'
        "int main() { float y; for (const float* x : rows) "
        '{ Model::evaluate(x, &y); std::printf("%.9g ", double(y)); } }'
    )
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Wdouble-promotion", "-Werror"]
    command = [compiler, *flags, "-I", ecgcore.get_include(), "main.cpp", "-o", "main"]
    subprocess.run(command, cwd=tmp_path, check=True)
    printed = subprocess.check_output(tmp_path / "main").split()
    assert_allclose(list(map(float, printed)), fitted(mode).predict(x), atol=0.01)


@modes
def test_a_system_with_categories_is_tuned_further(mode):
    x, y = homes(seed=2)
    model = ANFISRegressor(rules=fitted(mode).system_).fit(x, y + 200 * (x.town == "Bath"))
    assert_allclose(model.initial_system_.evaluate(x), fitted(mode).predict(x), atol=20)
    assert model.score(x, y + 200 * (x.town == "Bath")) > 0.98


@modes
def test_a_fis_file_says_what_it_cannot_hold(mode, tmp_path):
    with pytest.raises(InputError, match="cannot hold 'town', with categories"):
        fitted(mode).system_.save(tmp_path / "model.fis")
    x, y = homes()
    system = ANFISRegressor(**MODES[mode]).fit(x[["area"]], y).system_
    with pytest.warns(UserWarning, match="keep outputs within their ranges"):
        system.save(tmp_path / "model.fis")
    assert str(FuzzySystem.load(tmp_path / "model.fis")) == str(system)
    assert FuzzySystem.load(tmp_path / "model.fis") == system


@pytest.mark.parametrize("rules", ["auto", "short"])
def test_a_classifier_takes_an_array_of_text(rules):
    x = np.random.default_rng(0).choice(["a", "b", "c"], (300, 2))
    same = x[:, 0] == x[:, 1]
    assert ANFISClassifier(rules=rules).fit(x, same).score(x, same) == 1


@pytest.mark.parametrize("rules", ["auto", "short"])
def test_an_empty_column_and_one_of_names_do_no_harm(rules):
    x, y = homes(400)
    x = x.assign(empty=np.nan, nothing=None, name=[f"house {k}" for k in range(400)])
    assert ANFISRegressor(rules=rules).fit(x[:300], y[:300]).score(x[300:], y[300:]) > 0.97


@pytest.mark.parametrize(
    ("change", "settings", "cause"),
    [
        ({"area": ["?", *map(str, range(99))]}, {}, "'area' holds numbers, and also '\\?'"),
        ({"area": pd.date_range("2020", periods=100)}, {}, "'area' holds dates"),
        ({"area": np.inf}, {}, "infinity"),
        ({}, {"rules": "grid"}, "'town' holds categories"),
    ],
)
def test_a_column_that_would_be_misread_is_refused(change, settings, cause):
    x, y = homes(100)
    with pytest.raises(ValueError, match=cause):
        ANFISRegressor(**settings).fit(x.assign(**change), y)


def test_codes_in_place_of_categories_are_refused():
    with pytest.raises(InputError, match="'town' holds numbers; give its categories"):
        fitted("short").predict(homes()[0].assign(town=1))


def test_a_named_rule_base_refuses_only_gaps_that_it_has_not_seen():
    x, y = homes(200)
    model = ANFISRegressor(rules="grid", epochs=2).fit(x[["area", "age"]], y)
    with pytest.raises(InputError, match="NaN in 'area'"):
        model.predict(x[["area", "age"]].assign(area=np.nan))


@pytest.mark.parametrize(
    ("name", "target", "floor"), [("mpg", "mpg", 0.85), ("concrete", "strength", 0.885)]
)
@pytest.mark.parametrize("rules", ["auto", "short"])
def test_accuracy_on_reference_tables(shared, name, target, floor, rules):
    x = pd.read_csv(shared / "tables" / f"{name}.csv.gz")
    y, folds = x.pop(target), KFold(3, shuffle=True, random_state=0)
    assert cross_val_score(ANFISRegressor(rules=rules), x, y, cv=folds).mean() > floor


def test_the_default_picks_the_kind_of_rules_that_suits_the_table():
    x = np.random.default_rng(0).uniform(-1, 1, (500, 8))
    noise = np.random.default_rng(1).normal(size=500)
    steps = ANFISRegressor().fit(x, (x[:, 0] > 0) * (x[:, 1] > 0.3) + noise / 50).system_
    plane = ANFISRegressor().fit(x, x.sum(axis=1) + noise).system_
    assert steps.defuzzifier == "wtsum"
    assert len(plane.rules) == 1


@pytest.mark.parametrize("slip", [1e6, -1e6])
@pytest.mark.parametrize("rules", ["auto", "short"])
def test_one_mistyped_target_does_not_spoil_the_model(rules, slip):
    x, y = homes(600)
    y[7] = slip
    assert ANFISRegressor(rules=rules).fit(x, y).score(*homes(seed=1)) > 0.9


def test_a_few_rows_with_far_targets_are_still_learned():
    x, y = homes(600)
    x["castle"] = np.arange(len(x)) < 6
    model = ANFISRegressor().fit(x, y + 1e5 * x.castle)
    assert model.predict(x[x.castle]).min() > 5e4


def test_a_limit_on_the_rules_is_kept_without_asking_for_short_ones():
    assert len(ANFISRegressor(max_rules=4).fit(*homes(300)).system_.rules) == 4
    with pytest.raises(InputError, match="n_mfs=2 does not apply to short rules"):
        ANFISRegressor(max_rules=4, n_mfs=2).fit(*homes(300))


@pytest.mark.parametrize("dtype", [str, object, "category"])
def test_a_regressor_given_classes_names_the_classifier(dtype):
    x = homes(50)[0]
    with pytest.raises(InputError, match="use ANFISClassifier"):
        ANFISRegressor().fit(x, x.garden.map({True: "yes", False: "no"}).astype(dtype))


def test_a_set_of_categories_is_not_named_after_them_all():
    assert not re.search("mostly (True, False|False, True)", str(fitted("dense").system_))
