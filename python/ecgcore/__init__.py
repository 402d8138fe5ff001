"""ECG beats, rhythms and findings from readable fuzzy rules, on a fast ANFIS engine."""

from pathlib import Path
from typing import TYPE_CHECKING

from ecgcore._lazy import lazy_exports

if TYPE_CHECKING:
    from ecgcore import evaluation, features, fuzzy, io, learn, plot, recipes, report, signal
    from ecgcore._errors import InputError
    from ecgcore._model import Model
    from ecgcore._simulate import simulate
    from ecgcore.analysis.intervals import analyze_intervals
    from ecgcore.analysis.pipeline import analyze
    from ecgcore.analysis.result import Analysis
    from ecgcore.analysis.stream import Monitor, stream_beats
    from ecgcore.batch.run import analyze_files
    from ecgcore.fuzzy import FuzzySystem
    from ecgcore.io import Record, read
    from ecgcore.learn import ANFISClassifier, ANFISRegressor
    from ecgcore.learn.subtractive import subtractive_clustering
    from ecgcore.signal.qrs import detect_qrs

__version__ = "0.2.0"

__all__ = [
    "ANFISClassifier",
    "ANFISRegressor",
    "Analysis",
    "FuzzySystem",
    "InputError",
    "Model",
    "Monitor",
    "Record",
    "analyze",
    "analyze_files",
    "analyze_intervals",
    "detect_qrs",
    "evaluation",
    "features",
    "fuzzy",
    "get_include",
    "io",
    "learn",
    "plot",
    "read",
    "recipes",
    "report",
    "signal",
    "simulate",
    "stream_beats",
    "subtractive_clustering",
]

_SUBPACKAGES = "evaluation features fuzzy io learn plot recipes report signal"

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "ANFISClassifier": "learn",
        "ANFISRegressor": "learn",
        "Analysis": "analysis.result",
        "FuzzySystem": "fuzzy",
        "InputError": "_errors",
        "Model": "_model",
        "Monitor": "analysis.stream",
        "Record": "io",
        "analyze": "analysis.pipeline",
        "analyze_files": "batch.run",
        "analyze_intervals": "analysis.intervals",
        "detect_qrs": "signal.qrs",
        "read": "io",
        "simulate": "_simulate",
        "stream_beats": "analysis.stream",
        "subtractive_clustering": "learn.subtractive",
        **{name: name for name in _SUBPACKAGES.split()},
    },
)


def get_include() -> str:
    """Return the folder to put on a C++ compiler's include path for `<ecgcore/...>` headers."""
    from ecgcore import _core

    # The headers are installed beside the compiled module, in editable installs too.
    return str(Path(_core.__file__).parent / "include")
