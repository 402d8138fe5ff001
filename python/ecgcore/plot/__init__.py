"""Matplotlib plots of signals, fuzzy systems and scores.

Each function draws on the `ax` it is given, or on a new figure, and returns the axes. None calls
`show` or changes matplotlib's settings.
"""

from typing import TYPE_CHECKING

from ecgcore._lazy import lazy_exports

if TYPE_CHECKING:
    from ecgcore.plot.paper import strip
    from ecgcore.plot.scores import confusion, outputs, training_error
    from ecgcore.plot.short_rules import rules
    from ecgcore.plot.stages import baseline, qrs_stages, wavelet_levels
    from ecgcore.plot.systems import memberships, rule_firing, surface
    from ecgcore.plot.twelve import twelve_lead

__all__ = [
    "baseline",
    "confusion",
    "memberships",
    "outputs",
    "qrs_stages",
    "rule_firing",
    "rules",
    "strip",
    "surface",
    "training_error",
    "twelve_lead",
    "wavelet_levels",
]

# Lazy, because the report shares this package's colours and geometry, but not matplotlib.
__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "rules": "short_rules",
        "strip": "paper",
        "twelve_lead": "twelve",
        **dict.fromkeys(["confusion", "outputs", "training_error"], "scores"),
        **dict.fromkeys(["baseline", "qrs_stages", "wavelet_levels"], "stages"),
        **dict.fromkeys(["memberships", "rule_firing", "surface"], "systems"),
    },
)
