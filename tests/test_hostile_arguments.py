"""No argument may crash the compiled module, which .ci/sanitize checks most strictly.

Real calls are recorded, and then repeated with one argument spoiled at a time.
"""

import copy
import dataclasses
import inspect
from contextlib import suppress

import numpy as np
import pytest

import ecgcore
from ecgcore import _core
from ecgcore.fuzzy import Term
from ecgcore.signal.qrs import trace_qrs

pytestmark = [pytest.mark.sanitize, pytest.mark.filterwarnings("ignore")]

# These take no data, or are tested with their own users.
SKIPPED = {"instruction_set", "instruction_sets", "use_instruction_set", "loss_and_gradient"}
FUNCTIONS = {
    f"{topic}.{name}": (module, name)
    for topic, module in inspect.getmembers(_core, inspect.ismodule)
    for name, _ in inspect.getmembers(module, callable)
    if not name.startswith("_") and name not in SKIPPED
}


def use_everything(folder):
    ecg = ecgcore.simulate(12, 100)
    X = np.random.default_rng(0).random((40, 2))
    ecgcore.ANFISRegressor(rules="grid", epochs=2).fit(X, X[:, 0]).predict(X)
    ecgcore.ANFISRegressor().fit(X, X[:, 0])
    ecgcore.ANFISClassifier(max_rules=2).fit(X, X[:, 0] > 0.5)
    gappy = np.where(X > 0.8, np.nan, X)
    ecgcore.ANFISRegressor(rules="short", max_rules=4, epochs=2).fit(gappy, X[:, 0])
    ecgcore.subtractive_clustering(X)
    _core.text.plain_rows("1,5;2\n3;4\n", ";", ",", [0, 1])
    _core.tables.fill_physical(np.arange(9, dtype=np.int16)[::2], 1.0, 200.0, 4.0, np.empty(5))
    _core.quality.find_lead_off(X.reshape(4, 20), X.reshape(4, 20), 100.0)
    Term("tri", 0, 1, 2)(X[:, 0])
    ecgcore.io.write_results(ecgcore.analyze(ecg.record), folder)
    ecgcore.features.beat_features(ecg.signal, ecg.fs, ecg.beats, stream=True)
    ecgcore.stream_beats(ecg.signal, ecg.fs)
    trace_qrs(ecg.signal, ecg.fs)
    ecgcore.signal.pan_tompkins_stages(ecg.signal, ecg.fs)


@pytest.fixture(scope="module")
def calls(tmp_path_factory):
    recorded = {}

    def recorder(key, function):
        def record(*args, **kwargs):
            recorded.setdefault(key, (list(args), kwargs))
            return function(*args, **kwargs)

        return record

    with pytest.MonkeyPatch.context() as patch:
        for key, (module, name) in FUNCTIONS.items():
            patch.setattr(module, name, recorder(key, getattr(module, name)))
        use_everything(tmp_path_factory.mktemp("results"))
    return recorded


def spoiled_arrays(array):
    yield from (array[:0], array[:1], array[::-1], array[None], array.T, array[..., :-1])
    integer = array.dtype.kind in "iu"
    limits = np.iinfo(array.dtype) if integer else np.finfo(array.dtype)
    beyond = [min(array.size + 7, limits.max)] if integer else [np.nan, np.inf]
    for value in (0, limits.min, limits.max, *beyond):
        yield np.full_like(array, value)
        one = array.copy()
        one.flat[array.size // 2 :: array.size + 1] = value
        yield one


def spoiled(value):
    """Yield copies of a value, each wrong in one place."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim:
        yield from spoiled_arrays(value)
    elif isinstance(value, bool | None):
        yield not value
    elif isinstance(value, int | np.integer):
        yield from (0, -1, -(2**31), 2**62)
    elif isinstance(value, float):
        yield from (0.0, -1.0, 1e-300, 50.0, 32e3, 1e300, np.nan, np.inf)
    elif isinstance(value, str):
        yield from ("", "gauss", "trap")
    elif isinstance(value, dict):
        yield from ({**value, key: bad} for key in value for bad in spoiled(value[key]))
    elif isinstance(value, list | tuple):
        rebuild = getattr(value, "_make", type(value))
        for place in range(len(value) if hasattr(value, "_make") else min(len(value), 8)):
            for bad in spoiled(value[place]):
                yield rebuild([*value[:place], bad, *value[place + 1 :]])
        yield from (value[:-1], value * 2)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            for bad in spoiled(getattr(value, field.name)):
                changed = copy.copy(value)
                object.__setattr__(changed, field.name, bad)
                yield changed


@pytest.mark.parametrize("key", FUNCTIONS)
def test_a_spoiled_argument_gives_a_result_or_an_exception(calls, key):
    function, (args, kwargs) = getattr(*FUNCTIONS[key]), calls[key]
    attempts = [(bad, kwargs) for bad in spoiled(args)] + [(args, bad) for bad in spoiled(kwargs)]
    returned = 0
    for bad_args, bad_kwargs in attempts:
        with suppress(ValueError, TypeError, IndexError, RuntimeError, MemoryError):
            result = function(*bad_args, **bad_kwargs)
            returned += 1
            if key == "fuzzy.Engine":
                for rows in (np.full((9, 2), value) for value in (0.5, 1e308, np.nan)):
                    result.evaluate(rows, 2), result.firing(rows, 2)
            if key == "monitor.Monitor":
                for signal in spoiled_arrays(np.sin(np.arange(900.0)) ** 9):
                    with suppress(ValueError):
                        result.push(signal, False)
                result.push(np.zeros(0), True)
    assert returned < len(attempts)
