"""Rhythms that `simulate` does not make, drawn from the times of their P waves and beats."""

import numpy as np

import ecgcore

FS = 360.0
SECONDS = 60
TIME = np.arange(round(SECONDS * FS)) / FS
P_TIMES = np.arange(0.4, SECONDS - 0.5, 0.8)
PR_S = 0.17
MIDDLE = (TIME >= 20) & (TIME < 40)
OUTER_P_TIMES = P_TIMES[(P_TIMES < 19.5) | (P_TIMES > 40.3)]


def _bumps(times, height, width):
    return height * np.exp(-0.5 * ((TIME[:, None] - np.asarray(times)) / width) ** 2).sum(axis=1)


def draw(beats, p_waves=(), *, qt=0.25, wide=()):
    beats, wide = np.asarray(beats), np.asarray(wide)
    narrow = _bumps(beats, 1.2, 0.011) - _bumps(beats + 0.027, 0.25, 0.009)
    broad = _bumps(wide + 0.17, 0.55, 0.04) - _bumps(wide, 1.5, 0.03)
    waves = _bumps(beats + qt, 0.3, 0.18 * qt) + _bumps(p_waves, 0.14, 0.021)
    return narrow + broad + waves + np.random.default_rng(0).normal(0, 0.015, len(TIME))


def sinus():
    return draw(P_TIMES + PR_S, P_TIMES)


def fibrillation():
    """Return waves of about 5 Hz that wander in rate and size."""
    rng, knots = np.random.default_rng(0), np.arange(0, SECONDS + 1, 0.3)
    hz = np.interp(TIME, knots, rng.normal(5, 0.7, len(knots)))
    size = np.interp(TIME, knots, rng.uniform(0.3, 0.8, len(knots)))
    return size * np.sin(2 * np.pi * np.cumsum(hz) / FS) + rng.normal(0, 0.01, len(TIME))


def rhythms(signal, fs=FS):
    return ecgcore.analyze(signal, fs).windows["rhythm"].tolist()


def spans(result, kind):
    return result.episodes.query("kind == @kind")[["start", "end"]].to_numpy()
