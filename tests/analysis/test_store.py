import base64
import json
import zlib
from contextlib import suppress
from pathlib import Path
from random import Random

import pandas as pd
import pytest

from ecgcore import Analysis, InputError, Model, analyze, simulate
from ecgcore.analysis import store
from ecgcore.report import write_report
from tests.damage import damaged

FROZEN = Path(__file__).parents[1] / "fixtures" / "analysis-v1.json"
FROZEN_PACKED = FROZEN.with_name("analysis-v2.json")
FROZEN_EDITED = FROZEN.with_name("analysis-v2-edited.json")


def explanations(result):
    return [
        *(result.explain(beat=row) for row in range(len(result.beats))),
        *(result.explain(window=row) for row in range(len(result.windows))),
        *(result.explain(finding=name) for name in ("af", "lbbb", "rbbb", "infarction")),
    ]


@pytest.mark.parametrize("most_listed", [-1, 10_000], ids=["packed", "listed"])
@pytest.mark.parametrize("duration", [0.4, 25, 300])
def test_a_saved_analysis_loads_back_whole(tmp_path, monkeypatch, duration, most_listed):
    monkeypatch.setattr(store, "_MOST_LISTED_ROWS", most_listed)
    result = analyze(simulate(duration).record)
    result.save(tmp_path / "result.json")
    loaded = Analysis.load(tmp_path / "result.json")
    for table in ("beats", "windows", "episodes"):
        pd.testing.assert_frame_equal(
            getattr(loaded, table), getattr(result, table), check_exact=True
        )
    assert loaded.overview() == result.overview()
    assert explanations(loaded) == explanations(result)


def test_version_1_opens_whole():
    result, stored = Analysis.load(FROZEN), json.loads(FROZEN.read_text())
    assert (result.name, result.fs, result.summary) == ("simulated", 360, stored["summary"])
    for table in ("beats", "windows", "episodes"):
        assert list(getattr(result, table)) == list(stored[table])
    assert result.beats["label"].tolist() == stored["beats"]["label"]["values"]
    assert result.beats["p_on"].isna().tolist() == [
        value is None for value in stored["beats"]["p_on"]["values"]
    ]
    assert all(explanations(result))


def test_version_2_opens_whole():
    old, packed = Analysis.load(FROZEN), Analysis.load(FROZEN_PACKED)
    for table in ("beats", "windows", "episodes"):
        pd.testing.assert_frame_equal(getattr(packed, table), getattr(old, table), check_exact=True)
    assert (packed.overview(), explanations(packed)) == (old.overview(), explanations(old))


def test_version_2_keeps_its_edits_and_takes_more():
    result, stored = Analysis.load(FROZEN_EDITED), json.loads(FROZEN_EDITED.read_text())
    assert result.summary == stored["summary"]
    assert result.beats["label"].tolist() == stored["beats"]["label"]["values"]
    assert all(explanations(result))
    again = result.relabel("Q", beats=[0])
    assert again.beats["label"].tolist() == ["Q", *result.beats["label"][1:]]
    assert again.windows["rhythm"][1] == "af"


@pytest.mark.parametrize("path", [FROZEN, FROZEN_PACKED, FROZEN_EDITED], ids=["1", "2", "edited"])
def test_every_version_makes_a_report(tmp_path, path):
    result = Analysis.load(path)
    write_report(result, tmp_path / "report.html")
    assert f"{result.summary['qt_ms']:.0f}" in (tmp_path / "report.html").read_text("utf-8")


def test_a_packed_column_cannot_outgrow_its_stated_length(tmp_path):
    stored = json.loads(FROZEN_PACKED.read_text())
    stored["beats"]["time"]["deflated"][0] = base64.b64encode(zlib.compress(bytes(10**7))).decode()
    (tmp_path / "result.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="wrong length"):
        Analysis.load(tmp_path / "result.json")


def test_a_model_is_not_taken_for_an_analysis(tmp_path):
    Model.shipped("beats").save(tmp_path / "model.json")
    with pytest.raises(InputError, match="not an ecgcore analysis"):
        Analysis.load(tmp_path / "model.json")


@pytest.mark.parametrize("path", [FROZEN, FROZEN_PACKED], ids=["1", "2"])
def test_any_damage_is_refused_or_harmless(tmp_path, path):
    for seed in range(150):
        (tmp_path / "result.json").write_text(damaged(path.read_text(), Random(seed)))
        with suppress(InputError):
            assert "Beats" in repr(Analysis.load(tmp_path / "result.json"))


@pytest.mark.parametrize("part", ["beat_model", "rhythm_model"])
def test_a_version_1_model_still_analyses(part):
    frozen = Analysis.load(FROZEN)
    result = analyze(simulate(12).record, model=getattr(frozen._evidence, part))
    assert result.beats["label"].tolist() == frozen.beats["label"].tolist()
    assert result.windows["rhythm"].tolist() == frozen.windows["rhythm"].tolist()
    assert all(explanations(result))
