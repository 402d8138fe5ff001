"""Beat features that combine others, or those of the beats around. The monitor has none of them."""

from collections.abc import Collection

import numpy as np

from ecgcore._types import Columns, Table
from ecgcore.interpret.spans import Spans

# The measured features that these are made from.
SOURCES = ("rr_change", "pause_ratio", "rr_randomness", "p_presence", "quality")
# Each is the mean of a measured feature over this many beats on either side.
_MEANS = {
    "quality_nearby": ("quality", 2),
    "irregularity": ("rr_randomness", 48),
    "p_nearby": ("p_presence", 48),
}


def with_context(features: Columns, wanted: Collection[str] | None = None) -> Table:
    """Return the measured features and those made from them, or only the wanted ones."""
    if not features.keys() >= set(SOURCES):  # as when only the intervals are known
        return dict(features)
    every = {**features, "rr_dip": np.minimum(-features["rr_change"], features["pause_ratio"])}
    rows = np.arange(len(features["quality"]))
    for name, (source, reach) in _MEANS.items():
        around = Spans(np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(rows)))
        every[name] = around.mean(features[source]).astype(np.float32)
    return {name: column for name, column in every.items() if wanted is None or name in wanted}
