import pytest

from ecgcore import read
from ecgcore.measure.rate_check import doubt_rate


@pytest.mark.parametrize(
    "name", ["101", "109", "201", "208"], ids=["sinus", "LBBB", "AF", "ectopy"]
)
def test_a_rate_wrong_by_three_times_or_more_is_doubted(data, name):
    signal = read(data / "mitdb" / name).signal[: 120 * 360]
    assert doubt_rate(signal, 360) is None
    for factor in (3, 3.4, 5):
        assert doubt_rate(signal, 360 * factor).factor < 1
        assert doubt_rate(signal, 360 / factor).factor > 1


@pytest.mark.parametrize(
    ("name", "start_s"),
    [
        ("cudb/cu28", 150),
        ("cudb/cu31", 0),
        ("cudb/cu34", 0),
        ("vfdb/421", 900),
        ("ludb/data/86", 0),
    ],
)
def test_the_right_rate_of_a_very_slow_or_fast_heart_is_not_doubted(data, name, start_s):
    record = read(data / name)
    start, end = round(start_s * record.fs), round((start_s + 60) * record.fs)
    for signal in record.leads.values():
        assert doubt_rate(signal[start:end], record.fs) is None
