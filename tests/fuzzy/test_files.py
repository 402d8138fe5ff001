import dataclasses
import math
import random
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgcore import InputError
from ecgcore.fuzzy import FuzzySystem, Rule, Variable
from ecgcore.fuzzy.arithmetic import read_numbers
from ecgcore.fuzzy.fis import format_fis
from tests.conftest import ROOT
from tests.fuzzy.systems import fan, gaussian_system, random_system, reference, rent


def load_edited(folder, old, new):
    text = format_fis(fan())
    assert old in text
    (folder / "fan.fis").write_bytes(text.replace(old, new).encode("latin-1"))
    return FuzzySystem.load(folder / "fan.fis")


def test_the_tipper_gives_matlabs_values(shared):
    tipper = FuzzySystem.load(shared / "reference/tipper.fis")
    assert_allclose(
        tipper.evaluate([[2, 1], [4, 5], [7, 8]]), [7.0169, 14.4585, 20.3414], atol=5e-5
    )


def test_octaves_file_gives_octaves_values_and_warns_that_matlab_differs(shared):
    with pytest.warns(UserWarning, match="MATLAB always sums"):
        risk = FuzzySystem.load(shared / "reference/octave_heart_disease_risk.fis")
    rows = [[129, 59], [130, 60], [90, 65], [205, 40]]
    assert_allclose(risk.evaluate(rows), [3.625, 3.75, 0, 8.75])


@pytest.mark.parametrize("name", ["anfis_gauss_linear", "mamdani_not_consequent"])
def test_users_files_evaluate_and_are_written_back_as_matlab_wrote_them(shared, name):
    path = shared / f"reference/{name}.fis"
    system = FuzzySystem.load(path)
    assert format_fis(system).split() == path.read_text().split()
    rows = np.random.default_rng(0).uniform(0, 100, (50, 2))
    assert_allclose(system.evaluate(rows), reference(system, rows)[:, 0], rtol=1e-11)


@pytest.mark.parametrize("suffix", [".fis", ".json"])
@pytest.mark.parametrize(
    "system",
    [random_system("sugeno"), random_system("mamdani", defuzzifier="lom"), gaussian_system()],
    ids=repr,
)
def test_a_saved_system_comes_back_exactly(tmp_path, system, suffix):
    system.save(tmp_path / f"system{suffix}")
    assert FuzzySystem.load(tmp_path / f"system{suffix}") == system


def test_the_first_json_format_still_opens():
    assert FuzzySystem.load(ROOT / "tests/fixtures/fuzzy-system-v1.json") == fan()


def test_the_second_json_format_still_opens():
    system = FuzzySystem.load(ROOT / "tests/fixtures/fuzzy-system-v2.json")
    assert system == rent()
    assert [rule.coverage for rule in system.rules] == [1, 0.4, 0.25, 0.02]


def test_a_system_is_written_in_the_oldest_version_that_holds_it():
    assert (fan().to_dict()["version"], rent().to_dict()["version"]) == (1, 2)


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="upgrade"):
        FuzzySystem.from_dict(fan().to_dict() | {"version": 3})


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("=", " = "),
        ("[System]", "\xef\xbb\xbf# comment\n[System]"),
        ("[20 30]", "[2e1, 30.000]"),
        ("[20 30]", "[20 30 0 0]"),
        ("1 1, 1 (1)", "1.000 1.000 , 1.000 (1.000)"),
        ("'probor'", "'algebraic_sum'"),
    ],
)
def test_dialects_read_alike(tmp_path, old, new):
    assert load_edited(tmp_path, old, new) == fan()


def test_repeated_and_windows_names_are_kept_apart(tmp_path):
    assert list(load_edited(tmp_path, "very_hot", "mild").inputs[0].terms) == ["mild", "mild (2)"]
    assert load_edited(tmp_path, "heat", "\xb0C").input_names[0] == "\xb0C"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'linzmf'", "'custommf'", "'custommf' is not supported"),
        ("AndMethod='prod'", "AndMethod='einstein_product'", "'einstein_product' is not supported"),
        ("'sugeno'", "'tsukamoto'", "'tsukamoto' is not supported"),
        ("'sugeno'", "'mamdani'", "do not suit"),
        ("Version=2.0", "TypeReductionMethod='karnikmendel'", "type-2"),
        ("Version=2.0", "LockRange=1", "'LockRange' in"),
        ("1 1, 1", "1.2 1, 1", "hedges"),
        ("NumRules=2", "NumRules=3", "cut short"),
        ("NumInputs=2", "NumInputs=1", r"\[Input2\] is not supported or not counted"),
        ("NumInputs=2", "NumInputs=999999999", r"\[Input3\] is missing"),
        ("NumMFs=2", "NumMFs=1", "'MF2' in"),
        ("[0 0 1]", "[0 0 1 0.5]", "4 parameters"),
    ],
)
def test_what_we_lack_is_refused_by_name(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_edited(tmp_path, old, new)


def test_a_file_cut_anywhere_is_refused(tmp_path):
    text = format_fis(fan()).rstrip()
    for length in range(len(text)):
        (tmp_path / "cut.fis").write_text(text[:length])
        with pytest.raises(InputError):
            FuzzySystem.load(tmp_path / "cut.fis")


@pytest.mark.parametrize("name", ["absent.fis", "absent.json", "model.hpp"])
def test_an_unreadable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=name):
        FuzzySystem.load(tmp_path / name)


def test_what_a_format_cannot_hold_leaves_no_file(tmp_path):
    for system, name in [
        (dataclasses.replace(fan(), name="it's"), "fan.fis"),
        (random_system("mamdani"), "fan.hpp"),
        (fan(), "fan.txt"),
    ]:
        with pytest.raises(InputError):
            system.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:.*MATLAB always sums")
@pytest.mark.parametrize("suffix", [".fis", ".json"])
def test_a_mutated_file_is_refused_in_one_line_or_works(tmp_path, suffix):
    generator, path = random.Random(0), tmp_path / f"system{suffix}"
    junk = [
        "",
        "0",
        "-1",
        "99",
        "1e308",
        "1e-320",
        "NaN",
        "9" * 400,
        "null",
        "[]",
        "{}",
        "\0",
        '"a"',
    ]
    mamdani = FuzzySystem(fan().inputs, fan().inputs[:1], ["if damp is dry then heat is not mild"])
    loaded, refusals = 0, []
    for system in (fan(), mamdani, gaussian_system(2, 2)):
        system.save(path)
        tokens = re.findall(r'"[^"]*"|[\w.-]+|.', path.read_text(), re.DOTALL)
        for _ in range(400):
            mutated = tokens.copy()
            for _ in range(generator.randint(1, 2)):
                source = generator.choice([junk, tokens])
                mutated[generator.randrange(len(tokens))] = generator.choice(source)
            path.write_text("".join(mutated))
            try:
                survivor = FuzzySystem.load(path)
            except InputError as error:
                refusals.append(str(error))
                continue
            assert len(survivor.evaluate(np.ones((9, len(survivor.inputs))))) == 9
            assert str(survivor)
            assert FuzzySystem.from_dict(survivor.to_dict()) == survivor
            loaded += 1
    assert loaded > 20
    assert all(message.isprintable() for message in refusals)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("[-pi/4 pi/4]", [-math.pi / 4, math.pi / 4]),
        ("[1 -2, 1 - 2 1-2 (1 -2)]", [1, -2, -1, -1, -1]),
        ("[-2^2 2^-1 2^3^2 8/2/2 2 * -3]", [-4, 0.5, 64, 2, -6]),
        ("[sqrt(4)*(1+.5) 1d2 1e-3/2]", [3, 100, 0.0005]),
    ],
)
def test_arithmetic_is_read_as_matlab_reads_it(text, numbers):
    assert read_numbers(text) == numbers


@pytest.mark.parametrize(
    "text",
    ["[exit(1) 2]", "[1/0]", "[9^9^9^9]", "[(-1)^.5]", "[2pi]", "[pi,,1]", "[pi*]", "(" * 5000],
)
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="not a list of numbers"):
        read_numbers(text)


def test_a_range_may_hold_pi(tmp_path):
    system = load_edited(tmp_path, "Range=[10 40]", "Range=[-pi/4 pi/4]")
    assert system.inputs[0].range == (-math.pi / 4, math.pi / 4)


def test_names_are_written_without_spaces():
    assert not re.search(
        r"'[^'\n:=]* [^'\n:=]*'", format_fis(dataclasses.replace(fan(), name="a b"))
    )


def test_short_rules_are_written_in_shapes_that_every_reader_has(tmp_path):
    area = Variable("floor area", (20, 200), {"high": ("lins", 40, 120), "low": ("linz", 25, 30)})
    rules = [Rule([0], [1]), Rule([1], [2]), Rule([-2], [3])]
    outputs = [dataclasses.replace(rent().outputs[0], clip=False)]
    system = FuzzySystem([area], outputs, rules, defuzzifier="wtsum")
    system.save(tmp_path / "rent.fis")
    text = (tmp_path / "rent.fis").read_text()
    assert text.count("'trapmf'") == 3
    assert "\n0, " not in text
    assert FuzzySystem.load(tmp_path / "rent.fis") == system
