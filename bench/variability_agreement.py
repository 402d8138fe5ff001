"""How far `hrv` is from NeuroKit2 on nsrdb: `python -m bench.variability_agreement DATA`."""

import sys
from pathlib import Path

import neurokit2 as nk
import numpy as np
import pandas as pd
import wfdb
from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare

from ecgcore.interpret.variability.intervals import time_domain
from ecgcore.interpret.variability.nonlinear import complexity, poincare
from ecgcore.interpret.variability.spectrum import frequency_domain

FS = 128
MINUTES = (2, 5, 30, 60)
TIME_NAMES = {
    "mean_nn_ms": "MeanNN",
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "pnn50": "pNN50",
    "sdann_ms": "SDANN5",
    "sdnn_index_ms": "SDNNI5",
    "triangular_index": "HTI",
}


def clean_beats(record):
    """Return the samples of the longest run of normal beats, from 0."""
    marks = wfdb.rdann(str(record), "atr")
    breaks = (np.array(marks.symbol) != "N") | (np.diff(marks.sample, prepend=0) > 2 * FS)
    run = max(np.split(marks.sample, np.flatnonzero(breaks)), key=len)[1:]
    return run - run[0]


def ours(samples):
    times, nn_ms = samples / FS, np.r_[np.nan, 1000 * np.diff(samples) / FS]
    in_time, in_frequency = time_domain(times, nn_ms), frequency_domain(times, nn_ms)
    return in_time | in_frequency | poincare(nn_ms) | complexity(nn_ms)


def theirs(samples):
    nn_ms = 1000 * np.diff(samples) / FS
    in_time = nk.hrv_time(samples, FS).iloc[0]
    even, _, rate = nk.intervals_process(nn_ms, interpolate=True)
    bands = [(0.0033, 0.04), (0.04, 0.15), (0.15, 0.4)]
    # With a segment of odd length, NeuroKit2's third no longer fits, and a quarter goes unused.
    even = even[: len(even) // 4 * 4]
    # Its default lowest frequency lies just on a bin, which rounding then keeps or drops.
    settings = {"normalize": False, "window": 900, "min_frequency": 3.99 * rate / len(even)}
    powers = nk.signal_power(even, bands, rate, **settings)
    vlf, lf, hf = powers.iloc[0]
    shape = _hrv_nonlinear_poincare(nn_ms)  # the public function takes minutes over other measures
    return {name: in_time[f"HRV_{other}"] for name, other in TIME_NAMES.items()} | {
        **{"vlf_ms2": vlf, "lf_ms2": lf, "hf_ms2": hf, "lf_hf": lf / hf},
        **{"sd1_ms": shape["SD1"], "sd2_ms": shape["SD2"]},
        "sample_entropy": nk.entropy_sample(nn_ms, tolerance=0.2 * nn_ms.std(ddof=1))[0],
        "dfa_alpha1": nk.fractal_dfa(nn_ms, scale=np.arange(4, 12))[0],
        "dfa_alpha2": nk.fractal_dfa(nn_ms, scale=np.arange(12, 65))[0],
    }


def main(data):
    rows = []
    for file in sorted(Path(data, "nsrdb").glob("*.atr")):
        beats = clean_beats(file.with_suffix(""))
        for minutes in (m for m in MINUTES if beats[-1] > 60 * FS * m):
            samples = beats[beats <= 60 * FS * minutes]
            mine, other = pd.Series(ours(samples), dtype=float), pd.Series(theirs(samples))
            rows.append({"minutes": minutes, **100 * (mine[other.index] / other - 1).abs()})
    by_length = pd.DataFrame(rows).groupby("minutes")
    print(f"NeuroKit2 {nk.__version__}; records: {by_length.size().to_dict()}")
    print("The largest difference, in percent:", by_length.max().T.round(2), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1])
