import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from ecgcore import InputError
from ecgcore._model import Model
from ecgcore.datasets.ptbxl import list_ptbxl
from ecgcore.interpret.findings import BEAT_FINDINGS
from ecgcore.recipes import findings
from ecgcore.recipes.findings import cases as measuring
from ecgcore.recipes.findings.criteria import CRITERIA

LAST_TRAINING_ECG_ID = 500


def was_trained_on(record):
    from_ptbxl = record.patient.startswith("ptb-xl/")
    return not from_ptbxl or int(record.path.stem.partition("_")[0]) <= LAST_TRAINING_ECG_ID


@pytest.fixture(scope="module")
def cases(data):
    """Of the records that the shipped model saw, all with a finding and a fourth of the rest."""

    def thinned(records, _):
        seen = filter(was_trained_on, records)
        return [r for i, r in enumerate(seen) if i % 4 == 0 or r.diagnoses & {*BEAT_FINDINGS}]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(measuring, "track", thinned)
        return measuring.resting_cases(data, [measuring.WHOLE, "V1", "I"])


@pytest.mark.parametrize("criteria", CRITERIA, ids=lambda criteria: criteria.name)
def test_findings_hold_on_unseen_patients(cases, criteria):
    form = criteria.leads if criteria.leads in measuring.FORMS else measuring.WHOLE
    rows = findings.cross_validate(cases, criteria, form)
    if criteria.finding == "infarction":
        rows = rows[rows["infarction"] | rows["normal"]]
    area = findings.summarise(rows, criteria.finding)["AUC"]
    assert area >= (0.90 if criteria.finding == "infarction" else 0.95)
    expected = roc_auc_score(rows[criteria.finding], rows["log_odds"].fillna(-99))
    assert area == pytest.approx(expected, abs=0.001)


def test_training_gives_the_shipped_rules_with_points_close_to_theirs(cases):
    trained, shipped = findings.fit(cases), Model.shipped("findings")
    assert list(trained.systems) == list(shipped.systems)
    for name, system in trained.systems.items():
        assert system.inputs == shipped.systems[name].inputs
        rows = cases[list(system.input_names)].dropna()
        ours, theirs = (pd.Series(s.evaluate(rows)) for s in (system, shipped.systems[name]))
        assert ours.corr(theirs) > 0.99


def test_data_without_a_finding_is_refused(cases):
    with pytest.raises(InputError, match="with and without lbbb"):
        findings.fit(cases[~cases["lbbb"]])


def test_ptbxl_without_its_tables_is_refused(tmp_path):
    (tmp_path / "ptb-xl").mkdir()
    (tmp_path / "ptb-xl" / "00001_hr.hea").touch()
    with pytest.raises(InputError, match="tables of diagnoses"):
        list_ptbxl(tmp_path)
