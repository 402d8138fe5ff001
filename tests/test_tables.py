"""The quick forms of table work give what NumPy and pandas give."""

import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgcore import _core
from ecgcore._memory import Recycler
from ecgcore._tables import coded, is_among, letters_of, search
from ecgcore.interpret.spans import Spans
from ecgcore.signal.gaps import merge, overlaps

pytestmark = pytest.mark.sanitize

NUMBERS = st.lists(st.integers(-40, 40), max_size=80)


@given(NUMBERS, NUMBERS, st.sampled_from(["left", "right"]), st.booleans(), st.booleans())
def test_search_is_searchsorted(values, keys, side, rising, whole):
    values, keys = np.sort(np.array(values, int)), np.array(sorted(keys) if rising else keys, int)
    keys = keys if whole else np.append(keys / 2, [np.nan, -np.inf, np.inf])
    np.testing.assert_array_equal(search(values, keys, side), values.searchsorted(keys, side))


def test_search_keeps_the_shape_of_its_keys_and_all_digits_of_whole_numbers():
    large = 2**60 + np.arange(4)
    assert search(large, large.reshape(2, 2).T).tolist() == [[0, 2], [1, 3]]
    assert search(np.arange(4.0), 1.5) == 2


@given(NUMBERS, NUMBERS)
def test_merged_stretches_are_met_by_the_spans_that_meet_any(starts, spans):
    stretches = np.array([[start, start + 1 + start % 3] for start in starts], int).reshape(-1, 2)
    merged, firsts = merge(stretches), np.array(spans) / 2
    met = (stretches[:, :1] <= firsts + 1) & (stretches[:, 1:] > firsts)
    assert (merged[1:, 0] > merged[:-1, 1]).all()
    np.testing.assert_array_equal(overlaps(merged, firsts, firsts + 1), met.any(axis=0))


@given(NUMBERS, st.sampled_from([bool, np.int8, np.float32, np.float64]))
def test_a_span_sums_and_averages_what_is_known(numbers, kind):
    values = np.array(numbers * 2).astype(kind)[::2]
    if values.dtype.kind == "f":
        values[values > 30] = np.nan
    firsts = np.arange(len(values) + 1)
    spans = Spans(firsts, np.minimum(firsts + 3, len(values)))
    parts = [pd.Series(values[first : first + 3], dtype=float) for first in firsts]
    assert spans.sum(values).tolist() == [part.sum() for part in parts]
    assert spans.mean(values, 7).tolist() == [part.mean() if part.count() else 7 for part in parts]


@pytest.mark.parametrize("span", [(-1, 2), (0, 4)])
def test_a_span_outside_its_column_is_refused(span):
    with pytest.raises(ValueError, match="inside the column"):
        Spans(*np.array(span)[:, None]).sum(np.zeros(3))


def test_rows_are_clipped_and_keep_what_is_missing():
    columns = [np.float32([-9, 0.5, np.nan] * 99), np.array([1, 5, 3] * 99)]
    rows = _core.tables.clipped_rows(columns, np.array([[0.0, 1], [2, 4]]))
    np.testing.assert_array_equal(rows, np.clip(np.column_stack(columns), [0, 2], [1, 4]))


@given(st.lists(st.none() | st.integers(0, 400).map(str)), st.sampled_from([object, str, "string"]))
def test_codes_are_those_of_pandas(texts, kind):
    column = pd.Series(texts * 3, dtype=kind)[::-1]
    codes, values = coded(column)
    expected = pd.factorize(column)
    assert (codes.tolist(), values) == (expected[0].tolist(), expected[1].tolist())
    assert is_among(column, ["0", "1"]).tolist() == column.isin(["0", "1"]).tolist()


def test_a_missing_label_has_no_letter():
    assert letters_of(pd.Series(["N", None, "V"], dtype=object)).tolist() == ["N", "", "V"]


@pytest.mark.parametrize("kind", ["i1", "<i2", ">i2", "<i4", "<i8"])
@pytest.mark.parametrize("stride", [1, 2, 3, 5])
def test_digits_become_physical_values(kind, stride):
    digits, values = np.arange(-120, 120).astype(kind)[::stride], np.empty(240 // stride)
    _core.tables.fill_physical(digits, 24, 200, -120, values)
    np.testing.assert_array_equal(values, np.r_[np.nan, (digits[1:] - 24.0) / 200])


def test_memory_is_used_again_only_once_no_view_is_left():
    recycler = Recycler(10)
    view = recycler.empty(8)[:4][::2]
    address, other = view.ctypes.data, recycler.empty(10)
    assert not np.shares_memory(view, other)
    del view
    assert recycler.empty(3).ctypes.data == address


def assert_inflates(values):
    planes = [zlib.decompress(stream) for stream in _core.tables.deflate_planes(values)]
    assert planes == [values.tobytes()[at :: values.itemsize] for at in range(values.itemsize)]


@given(
    st.lists(st.tuples(st.integers(-300, 300), st.integers(1, 12) | st.integers(1, 800))),
    st.sampled_from(["i1", "<i2", "<f4", "<i8"]),
)
def test_runs_of_any_length_inflate(runs, kind):
    values, lengths = np.array(runs, int).reshape(-1, 2).T
    assert_inflates(np.repeat(values, lengths).astype(kind)[::-1])


@pytest.mark.parametrize("count", [23, 24, 300, 65_519, 65_520, 65_521, 200_000])
@pytest.mark.parametrize("chance", [0.001, 0.02, 0.382, 0.5, 0.9, 0.999, 1])
def test_bytes_of_any_skew_inflate_and_are_about_as_small_as_zlib_makes_them(count, chance):
    values = np.random.default_rng(count).geometric(chance, count).astype(np.uint8)
    assert_inflates(values)
    (stream,) = _core.tables.deflate_planes(values)
    assert len(stream) < len(zlib.compress(values.data, 1)) + count / 25 + 30
