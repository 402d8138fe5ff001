"""One row of features for a beat, from those of its leads."""

import numpy as np

from ecgcore import _core
from ecgcore._types import Floats32, Table

_COLUMN = {name: column for column, name in enumerate(_core.beats.FEATURES)}
_P_WAVE = ("p_novelty", "p_match", "p_presence", "family_p_presence", "family_p_match")
# A lead whose complex is cut by a gap or an end keeps this share of its trust.
_CUT_SHORT_TRUST = 0.1
# Of the best lead's weight: one with less has no say alone.
_OWN_SAY = 0.3


def pool(rows: Floats32, trust: Floats32) -> Table:
    """Average (leads, features, beats) over the leads, given their trust at each beat.

    A lead counts for more the less its normal beats scatter, and for the P wave also the steadier
    that is in it. The features of a single lead stay as they are.
    """
    measured = ~np.isnan(rows[:, 0])
    known = rows if np.isfinite(rows).all() else np.nan_to_num(rows)
    values = dict(zip(_COLUMN, known.swapaxes(0, 1), strict=True))
    trust = trust * measured * np.where(values["cut_short"] > 0, np.float32(_CUT_SHORT_TRUST), 1)
    weights = (trust**2 + np.float32(1e-6) * measured) * np.exp(-values["usual_scatter"] / 2)
    shares, p_shares = _shares(weights), _shares(weights * np.exp(2 * values["p_presence"]))
    means, of_p = _total(known * shares[:, None]), [_COLUMN[name] for name in _P_WAVE]
    means[of_p] = _total(known[:, of_p] * p_shares[:, None])
    pooled = dict(zip(_COLUMN, means, strict=True))
    # An ectopic beat may look usual in all leads but one.
    has_say = shares >= _OWN_SAY * shares.max(axis=0)
    greatest = np.fmax.reduce(np.where(has_say, values["qrs_novelty"], np.float32(np.nan)))
    return pooled | {"top_qrs_novelty": greatest, "quality": trust.max(axis=0).astype(np.float32)}


def _shares(weights: Floats32) -> Floats32:
    with np.errstate(invalid="ignore"):
        return np.asarray(weights / _total(weights), np.float32)


def _total(by_lead: Floats32) -> Floats32:
    """Lead by lead, since NumPy's own order of summing depends on the number of beats."""
    return np.asarray(sum(by_lead[1:], start=by_lead[0]))
