"""QRS detection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgcore import _core
from ecgcore._types import Bools, Floats, Ints, Strings
from ecgcore.signal.checks import as_rate, as_signal

# In the order of the C++ `qrs::Ruling`.
_RULINGS = ("small", "refractory", "t_wave", "noise", "search_back", "beat")


def detect_qrs(signal: ArrayLike, fs: float) -> Ints:
    """Find the R peaks in one lead.

    Parameters
    ----------
    signal : array_like of shape (n_samples,)
        Unfiltered ECG, in any unit and with any offset or sign. NaN and infinity are gaps.
    fs : float
        The sampling rate in Hz, from 50 to 32,000.

    Returns
    -------
    ndarray of int64
        Increasing sample indices. Each is the extreme of its QRS complex in `signal`: the R wave,
        or the S or QS wave where that is clearly the larger.

    Notes
    -----
    Time is linear and working memory is constant. The stages are those of Pan and Tompkins (1985):
    band-pass, derivative, square, integration, signal and noise levels, two adaptive thresholds,
    search-back and a T-wave test. These are the departures:

    - The signal is resampled to 120 Hz, not 200, so every rate gives the same beats at little cost.
    - The derivative comes first, to remove any offset before precision is lost. The filters are
      FIR, so no error builds up, and have zeros at 50 and 60 Hz against hum.
    - Integration lasts 100 ms, not 150, to keep a QRS apart from noise beside it. Thresholds apply
      to its square root, so one large beat sways the levels less, and not to the band as well.
    - Each peak is judged 1.6 s late, knowing what follows. So there is no learning phase, the
      levels follow a fall in gain at once, and search-back reports its beats in order and on time.
    - Search-back starts at 1.5 mean RR intervals, not 1.66, because ectopic beats come early. What
      it finds must look like a beat or stand out, so that a real pause stays empty. A sharp, clear
      peak between the thresholds needs no gap, so small beats survive between large ones.
    - The signal level jumps when the usual shape comes at a new height, and else rises by limited
      steps, so that it follows the gain and not an artefact.
    - A beat with a tenth of its neighbours' slope is below both thresholds. It is still found if it
      is narrow and alone between wider ones, or tall, broad and followed by a T wave.
    - Search-back passes over a wave as high as the recent P waves, so that heart block stays slow.
    - The level falls only after three faint beats in a row, and never to a flicker of one step of
      the converter, so that a stopped heart has no beats.
    - One RR mean with limited steps replaces two, one of which can lock on to a former rate. An
      irregular rhythm does not halve the thresholds, since noise would then feed itself.
    - The T-wave window grows with RR, as QT does. A very early wave is a T wave even if as steep as
      its beat, as after ectopic beats, unless it has the same shape, as in tachycardia. So is
      a later one that is far blunter than its beat and has no T wave of its own.
    - Height alone cannot tell a beat from an artefact, so shape and timing count too. A peak is
      dropped if it is a step, if a better one follows within 0.3 s, or if it is early, of a new
      shape and among noise, and the next beat still comes on time.
    - The refractory time is 170 ms, not 200, to follow ventricular rates of 300 a minute.
    - The mark moves to the extreme of the unfiltered signal, where wave measurements need it.

    Examples
    --------
    >>> import ecgcore
    >>> recording = ecgcore.simulate(10)
    >>> len(detect_qrs(recording.signal, recording.fs)) == len(recording.beats)
    True
    """
    return _core.qrs.detect(as_signal(signal), as_rate(fs))


@dataclass(frozen=True, eq=False)
class QrsTrace:
    """The detector's stages. Times are in seconds, with the filters' delays taken out."""

    beats: Ints  # as from `detect_qrs`
    time: Floats
    derivative: Floats  # low-passed, in the signal's unit per second
    band: Floats  # its QRS band
    squared: Floats
    envelope_time: Floats
    envelope: Floats  # the root of the moving integral of `squared`
    peak_time: Floats  # this and the rest have one value for each peak of the envelope
    peak_height: Floats
    signal_level: Floats
    noise_level: Floats
    first_threshold: Floats
    second_threshold: Floats
    ruling: Strings  # "small", "refractory", "t_wave", "noise", "search_back" or "beat"
    accepted: Bools  # whether the ruling is one of the last two


def trace_qrs(signal: ArrayLike, fs: float) -> QrsTrace:
    """Run `detect_qrs` and keep its stages and decisions, for plotting."""
    values, rate = as_signal(signal), as_rate(fs)
    core = _core.qrs
    found = core.trace(values, rate)

    def per_second(name: str) -> Floats:
        return found[name].astype(np.float64) * core.RATE_HZ

    # The detector counts from the start of the first sample's period, not from its middle.
    time = (np.arange(len(found["slope"])) - core.SLOPE_LAG) / core.RATE_HZ - 0.5 / rate
    envelope_time = time[:: core.TICK_SIZE] - (core.TICK_SIZE + 0.5) / core.RATE_HZ
    kept = np.flatnonzero((time >= 0) & (time < len(values) / rate))
    envelope_kept = (envelope_time >= 0) & (envelope_time < len(values) / rate)
    band, envelope = per_second("band")[kept + core.BAND_LAG], per_second("envelope")
    return QrsTrace(
        beats=found["beats"],
        time=time[kept],
        derivative=per_second("slope")[kept],
        band=band,
        squared=band**2,
        envelope_time=envelope_time[envelope_kept],
        envelope=envelope[envelope_kept],
        peak_time=envelope_time[found["tick"]],
        peak_height=envelope[found["tick"]],
        signal_level=per_second("signal_level"),
        noise_level=per_second("noise_level"),
        first_threshold=per_second("first_threshold"),
        second_threshold=per_second("second_threshold"),
        ruling=np.array(_RULINGS)[found["ruling"]],
        accepted=found["ruling"] >= _RULINGS.index("search_back"),
    )
