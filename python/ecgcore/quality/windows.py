"""Which windows can be read, and why the others cannot."""

from dataclasses import dataclass

import numpy as np

from ecgcore._types import Bools, Columns, Floats

MIN_SECONDS = 2.0
# Log odds: a window this sure stands alone.
SURE = 2.0
# No ventricle follows faster than this with separate beats; hum does.
_FASTEST_BPM = 280.0
# Waves with a lower mean frequency than this are a swaying baseline, however alike they are.
_SWAY_HZ = 1.3
# Against the recording's readable windows, asystole has no QRS and no other sizeable wave.
_ASYSTOLE_SIZE = 0.2
# An electrode that is off gives less noise than a live one, or mains hum, or a far-off level.
_LIVE_FLOOR, _LIVE_HUM, _LIVE_OFFSET = 0.1, 0.5, 3.0


@dataclass(frozen=True, eq=False)
class Readability:
    """The state of the signal in each window."""

    dead_share: Floats  # missing, flat or off
    short: Bools
    dead: Bools
    live: Bools  # neither of those
    noisy: Bools
    readable: Bools  # live, not noisy, and with beats
    quiet: Bools  # beside the windows that hold beats
    still: Bools  # quiet, and without real beats
    disconnected: Bools  # if it is still, then because an electrode is off


def judge_windows(features: Columns, noise_odds: Floats, ventricular_odds: Floats) -> Readability:
    """Judge windows, given the log odds that each holds noise, and VF or VT."""
    dead_share = features["missing_share"] + features["flat_share"]
    short, dead = features["seconds"] < MIN_SECONDS - 0.01, dead_share > 0.5
    live = ~short & ~dead
    noise = np.pad(noise_odds, 1, constant_values=-np.inf)
    amid_noise = (noise[:-2] > 0) & (noise[1:-1] > -SURE) & (noise[2:] > 0)
    impossible = (features["heart_rate"] > _FASTEST_BPM) | (features["frequency"] < _SWAY_HZ)
    noisy = (noise_odds > 0) | amid_noise | impossible
    readable = live & ~noisy & (features["beat_count"] >= 2)
    sure_beats = readable & (noise_odds < -SURE) & (ventricular_odds < 0)
    active = sure_beats if sure_beats.any() else live & (ventricular_odds > SURE)
    quiet, disconnected = np.zeros((2, len(live)), bool)
    # Sizes are in each lead's own unit.
    for own in (features["best_lead"] == lead for lead in np.unique(features["best_lead"])):
        quiet[own], disconnected[own] = (each[own] for each in _stillness(features, active & own))
    beatless = noisy | (features["pause_share"] > 0.5) | (ventricular_odds > 0)
    still = live & quiet & beatless
    return Readability(dead_share, short, dead, live, noisy, readable, quiet, still, disconnected)


def _stillness(features: Columns, active: Bools) -> tuple[Bools, Bools]:
    """Tell which windows are quiet beside the active ones, and which look disconnected.

    Without any active window nothing shows that the electrodes were ever on: none is quiet.
    """
    if not active.any():
        return active, active
    qrs, wave, floor, level = (
        np.median(features[name][active]) for name in ("qrs_size", "wave_size", "floor", "level")
    )
    quiet = (features["qrs_size"] < _ASYSTOLE_SIZE * qrs) & (
        features["wave_size"] < _ASYSTOLE_SIZE * wave
    )
    lead_off = (
        (features["floor"] < _LIVE_FLOOR * floor)
        | (features["hum_size"] > _LIVE_HUM * wave)
        | (np.abs(features["level"] - level) > _LIVE_OFFSET * wave)
    )
    return quiet, lead_off
