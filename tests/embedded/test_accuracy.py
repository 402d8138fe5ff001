import shutil

from ecgcore import _core, recipes


def test_the_stream_labels_ventricular_beats_in_time(data, tmp_path):
    """On records that it has seen: a test that scored DS2 would select every change on it."""
    for name in ("106", "119", "208", "223"):
        for file in (data / "mitdb").glob(f"{name}.*"):
            shutil.copy(file, tmp_path)
    tables = recipes.evaluate("stream", tmp_path).tables
    assert tables["These records"].loc["V", "F1"] >= 88
    assert tables["Delay from the R peak"].loc["longest", "seconds"] <= _core.monitor.MAX_DELAY_S
