"""Heart rate variability in words."""

from dataclasses import dataclass

from ecgcore.analysis.result import Analysis
from ecgcore.interpret.variability.measures import variability
from ecgcore.report.figures import Figure, measured, share

# A shorter recording has only the summary's three measures.
_LEAST_S = 60
# With more left out, the measures speak for the quiet stretches only.
_MUCH_LEFT_OUT_PERCENT = 20
_SHOWN = {
    "mean_nn_ms": ("Mean NN", "ms", ".0f"),
    "sdnn_ms": ("SDNN", "ms", ".0f"),
    "sdann_ms": ("SDANN", "ms", ".0f"),
    "sdnn_index_ms": ("SDNN index", "ms", ".0f"),
    "rmssd_ms": ("RMSSD", "ms", ".0f"),
    "pnn50": ("pNN50", "%", ".1f"),
    "triangular_index": ("Triangular index", "", ".0f"),
    "vlf_ms2": ("VLF", "ms²", ",.0f"),
    "lf_ms2": ("LF", "ms²", ",.0f"),
    "hf_ms2": ("HF", "ms²", ",.0f"),
    "lf_hf": ("LF/HF", "", ".2f"),
    "sd1_ms": ("SD1", "ms", ".0f"),
    "sd2_ms": ("SD2", "ms", ".0f"),
}


@dataclass(frozen=True)
class Variability:
    """The measures that could be made, and what they rest on."""

    figures: list[Figure]
    basis: str
    caution: str
    names = tuple(name for name, _, _ in _SHOWN.values())


def variability_of(analysis: Analysis) -> Variability | None:
    """Return the section, unless the recording is too short for one."""
    if analysis.duration < _LEAST_S:
        return None
    found = variability(analysis.beats, analysis.episodes, analysis._timeline, quick=True)
    count, left_out = found["nn_count"], found["left_out"] or 0
    if not count:
        return Variability([], "", "")
    figures = [
        measured(name, found[key], unit, form)
        for key, (name, unit, form) in _SHOWN.items()
        if found[key] is not None
    ]
    caution = (
        "So many intervals are left out, for ectopic beats, arrhythmia or noise, "
        "that these figures may not describe the recording."
    )
    basis = f"of {count:,} NN interval{'s' * (count != 1)}; {share(left_out)} of all left out"
    return Variability(figures, basis, caution if left_out > _MUCH_LEFT_OUT_PERCENT else "")
