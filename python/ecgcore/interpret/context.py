"""Beat features that combine others, or those of the beats around. The monitor has none of them."""

from collections.abc import Collection

import numpy as np

from ecgcore._types import Columns, Table
from ecgcore.interpret.spans import Spans

# The measured features that these are made from.
SOURCES = ("rr_change", "pause_ratio", "earliness", "p_novelty", "quality")
_NEAR_BEATS = 2


def with_context(features: Columns, wanted: Collection[str] | None = None) -> Table:
    """Return the measured features and those made from them, or only the wanted ones."""
    rows = np.arange(len(features["quality"]))
    around = Spans(np.maximum(rows - _NEAR_BEATS, 0), np.minimum(rows + _NEAR_BEATS + 1, len(rows)))
    early, changed = (np.clip(features[name], 0, 2) for name in ("earliness", "p_novelty"))
    every = {
        **features,
        "rr_dip": np.minimum(-features["rr_change"], features["pause_ratio"]),
        "early_new_p": early * changed,
        "quality_nearby": around.mean(features["quality"]).astype(np.float32),
    }
    return {name: column for name, column in every.items() if wanted is None or name in wanted}
