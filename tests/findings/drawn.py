"""Twelve-lead recordings drawn from known waves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ecgcore.features.leads import with_limb_leads
from ecgcore.io import Record
from tests.waves.drawn import NORMAL, P, R, T, draw, scaled

FS = 500.0
SMALL_R_DEEP_S = (P, (-0.045, 0.0, 0.4), (-0.015, 0.045, -1.0), T)
HEALTHY = dict.fromkeys(("I", "II", "V4", "V5", "V6"), NORMAL)
HEALTHY |= dict.fromkeys(("V1", "V2", "V3"), SMALL_R_DEEP_S)
BROAD_R = (P, (-0.05, 0.06, 0.8), (0.01, 0.12, 0.8), scaled(T, height=-1, delay=0.04))
BROAD_QS = (P, (-0.05, 0.12, -1.5), scaled(T, delay=0.04))
LEFT_BLOCK = dict.fromkeys(HEALTHY, BROAD_R) | dict.fromkeys(("V1", "V2", "V3"), BROAD_QS)
SLURRED_S = (P, R, (0.015, 0.125, -0.35), scaled(T, delay=0.04))
LATE_R = (P, scaled(R, height=0.2), (0.02, 0.125, 0.9), scaled(T, height=-0.5))
RIGHT_BLOCK = dict.fromkeys(HEALTHY, SLURRED_S) | dict.fromkeys(("V1", "V2"), LATE_R)
WIDE_Q = (P, (-0.048, 0.015, -0.5), (0.005, 0.048, 0.3), scaled(T, height=-0.6))
INFERIOR_INFARCT = HEALTHY | {"II": WIDE_Q}


def recording(shapes, **options):
    drawn = {name: draw(waves, **options) for name, waves in shapes.items()}
    leads = with_limb_leads({name: signal for name, (signal, _) in drawn.items()})
    beats = pd.DataFrame({"sample": drawn["I"][1], "label": "N"})
    return Record(leads, options.get("fs", FS), "I", calibrated=True), beats


def with_leads(record, change):
    leads = {name: change(name, signal) for name, signal in record.leads.items()}
    leads = {name: signal for name, signal in leads.items() if signal is not None}
    return replace(record, leads=leads, lead=next(iter(leads)))


def noise(like):
    return np.random.default_rng(0).normal(0, 0.3, len(like))
