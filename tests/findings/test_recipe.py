import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ecgcore
from ecgcore import InputError
from ecgcore._model import Model
from ecgcore._rules import probability
from ecgcore.datasets.chapman import list_chapman
from ecgcore.datasets.ptbxl import list_ptbxl
from ecgcore.recipes import findings
from ecgcore.recipes.findings.bases import SHIPPED
from ecgcore.recipes.findings.boundaries import boundary_errors
from ecgcore.recipes.findings.cases import resting_cases
from ecgcore.recipes.findings.fitting import WHOLE, log_odds

BASES = {base.finding: base for base in reversed(SHIPPED)}


def thinned(records, every, rare):
    return [r for i, r in enumerate(records) if i % every == 0 or (i % 2 and r.diagnoses & rare)]


@pytest.fixture(scope="module")
def records(data):
    return thinned(list_ptbxl(data), 8, {"lbbb", "rbbb", "av_block_1"})


@pytest.fixture(scope="module")
def cases(records):
    return resting_cases(records, [WHOLE])


# Lower than on all of ptb-xl: a sixth of it teaches less, and this sixth is rich in blocks.
@pytest.mark.parametrize(
    ("finding", "floor"),
    {
        "lbbb": 0.97,
        "rbbb": 0.92,
        "lafb": 0.92,
        "av_block_1": 0.9,
        "lvh": 0.88,
        "infarction": 0.86,
        "st_t": 0.86,
        "swapped_arms": 0.98,
    }.items(),
)
def test_findings_hold_on_unseen_patients(cases, finding, floor):
    rows = cases if finding == "swapped_arms" else cases[~cases["swapped_arms"]]
    odds = findings.cross_validate(rows, BASES[finding])
    area = findings.summarise(rows, finding, odds)["AUC"]
    assert area >= floor
    assert area == pytest.approx(roc_auc_score(rows[finding], odds.fillna(-99)), abs=0.001)


def test_the_shipped_rules_carry_over_to_another_hospital(data):
    cases = resting_cases(thinned(list_chapman(data), 5, {"rbbb", "av_block_1"}), [WHOLE])
    table = findings.transferred(cases, pd.DataFrame({"database": []}), Model.shipped("findings"))
    assert table["chapman"].loc[["av_block_1", "rbbb", "lvh", "st_t"], "AUC"].min() >= 0.85


def test_training_reads_what_analyze_reads(records, cases):
    systems, rows = Model.shipped("findings").systems, cases[~cases["swapped_arms"]]
    given = ecgcore.analyze(records[0].path).findings
    for finding in given.keys() - {"af"}:
        odds = log_odds(systems[BASES[finding].name], rows[:1])
        assert probability(odds)[0] == pytest.approx(given[finding])


def test_every_shipped_base_is_short():
    systems = Model.shipped("findings").systems
    assert list(systems) == [base.name for base in SHIPPED]
    for system in systems.values():
        assert len(system.rules) <= 20
        assert max(np.count_nonzero(rule.antecedent) for rule in system.rules) <= 3


def test_boundaries_over_all_leads_agree_with_cardiologists(data):
    errors = boundary_errors(data)
    assert errors["qrs_on"].count() >= 140
    assert (errors[["PR", "QRS", "QT"]].abs().mean() <= [10, 11, 18]).all()


def test_data_without_a_finding_is_refused(cases):
    with pytest.raises(InputError, match="with and without lbbb"):
        findings.fit(cases[~cases["lbbb"]])


def test_ptbxl_without_its_tables_is_refused(tmp_path):
    (tmp_path / "ptb-xl").mkdir()
    (tmp_path / "ptb-xl" / "00001_hr.hea").touch()
    with pytest.raises(InputError, match="tables of diagnoses"):
        list_ptbxl(tmp_path)
