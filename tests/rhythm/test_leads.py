import numpy as np
import pytest

from ecgcore.io import Record
from ecgcore.quality.leads import best_lead
from tests.rhythm.strips import FS, TIME, fibrillation, sinus

CLEAN = sinus()
NOISE = np.random.default_rng(1).normal(0, 1, len(TIME))


def choice(**leads):
    return best_lead(Record(leads, FS, next(iter(leads))))


@pytest.mark.parametrize(
    "poor",
    [NOISE, CLEAN + 0.4 * NOISE, 0 * CLEAN, np.nan * CLEAN, np.where(TIME < 30, CLEAN, np.nan)],
    ids=["noise", "noisy", "flat", "missing", "half missing"],
)
def test_a_clear_lead_replaces_a_poor_one(poor):
    assert choice(II=poor, V1=-1e-3 * CLEAN) == "V1"


def test_among_clear_leads_ii_is_preferred_and_then_the_first():
    assert choice(I=CLEAN, II=CLEAN + 0.02 * NOISE, V1=CLEAN) == "II"
    assert choice(a=CLEAN + 0.02 * NOISE, b=5 * CLEAN) == "a"


def test_vf_is_not_passed_over_for_a_dead_or_noisy_lead():
    assert choice(a=fibrillation(), b=0 * CLEAN, c=NOISE) == "a"
    assert choice(a=0 * CLEAN, b=fibrillation()) == "b"


@pytest.mark.parametrize("length", [0, 1, 100])
def test_leads_too_short_to_judge_keep_the_first(length):
    assert choice(a=CLEAN[:length], b=CLEAN[:length]) == "a"
