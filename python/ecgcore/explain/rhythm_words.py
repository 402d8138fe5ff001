"""The value of each feature of the rhythm rules, in plain words and ordinary units."""

from math import exp

from ecgcore.explain.beat_words import FEATURE_WORDS, Words
from ecgcore.interpret.judging import BEAT_MEAN


def _of_ten(text: str, floor: float = 0.0) -> Words:
    """For the decimal logarithm of a value to which `floor` was added."""
    return lambda value: text.format(max(10**value - floor, 0.0))


def _of_e(text: str, less: float = 0.0) -> Words:
    return lambda value: text.format(exp(value) - less)


_WORDS: dict[str, str | Words] = {
    # Intervals
    "heart_rate": "the rate is {:.0f}/min",
    "beat_rate": "beats were found at {:.0f}/min",
    "beat_count": "there are {:.0f} beats",
    "rr_median": "the usual interval is {:.2f} s",
    "rr_spread": "the middle half of the intervals spans {:.0%}",
    "rr_step": "an interval usually differs from the last by {:.0%}",
    "rr_large_step": "the larger changes of interval are {:.0%}",
    "rr_small_step": "the smaller changes of interval are {:.1%}",
    "rr_pattern_step": "the intervals miss a repeating pattern by {:.0%}",
    "rr_pattern_gain": _of_e("a repeating pattern leaves {:.0%} of the change between intervals"),
    "rr_steady_share": "{:.0%} of the intervals equal the last",
    "rr_steady_runs": "{:.0%} of the intervals equal the last two",
    "rr_two_lengths": "two lengths of interval explain {:.0%} of their variance",
    "rr_count": "{:.0f} intervals can be used",
    "rr_clustering": "{:.0%} of all pairs of intervals are equal",
    "rr_entropy": "the intervals' entropy is {:.1f}",
    "rr_correlation": "an interval correlates {:+.2f} with the next",
    "rr_skew": "the intervals' skew is {:+.2f}",
    # Beats
    "n_share": "{:.0%} of the beats are N",
    "s_share": "{:.0%} of the beats are S",
    "v_share": "{:.0%} of the beats are V",
    "paced_share": "{:.0%} of the beats are alike and labelled Q",
    "qrs_ms": "the QRS is {:.0f} ms wide",
    "unlikeness": lambda value: f"a beat correlates {1.003 - 10**value:.2f} with its neighbours",
    "alike_share": "{:.0%} of the beats are like a neighbour",
    "odd_share": "{:.0%} of the beats are unlike any neighbour",
    "size_spread": "the beats' sizes vary by {:.0%}",
    # Signal
    "trust": "the best lead is trusted {:.0%}",
    "trust_around": "over the 30 s around, the best lead is trusted {:.0%}",
    "doubtful_share": "no lead is trusted for {:.0%} of the time",
    "lost_share": "{:.0%} of the signal is missing or flat",
    "unclear_share": "{:.0%} of the time is fast, beatless or doubtful",
    # Between the beats
    "p_repeat": "the stretches before the beats correlate {:.2f}",
    "p_likeness": "the stretches before the beats correlate {:.2f}",
    "p_slope_likeness": "the slopes before the beats correlate {:.2f}",
    "p_activity": _of_ten("the waves before the beats are {:.1%} as large as the QRS", 2e-3),
    "usable_rate": "{:.0f} intervals a minute lie between beats of the usual shape",
    "p_size": _of_ten("the P wave is {:.1%} as steep as the QRS", 1e-3),
    "p_share": "{:.0%} of the beats have a P wave",
    "blocked_share": "{:.0%} of the intervals hold a P wave that leads to no beat",
    "dropped_count": "{:.0f} beats are dropped after a P wave",
    "wave_repeat": "the waves between the beats repeat by {:.2f}",
    "wave_rate": "the waves between the beats come at about {:.0f}/min",
    "wave_height": _of_ten("the line between the beats is {:.1%} as steep as the QRS", 1e-3),
    "wave_fill": "the line between the beats moves with an evenness of {:.2f}",
    "rest_repeat": "without the mean beat, the waves repeat by {:.2f}",
    "rest_rate": "without the mean beat, waves come at about {:.0f}/min",
    "rest_lasting": "without the mean beat, the waves keep step over several cycles by {:.2f}",
    "rest_size": _of_ten("what the mean beat leaves is {:.1%} as steep as the QRS", 1e-3),
    "qrs_share": "narrow complexes hold {:.0%} of the slope's power",
    # The waveform of a second
    "leakage": "it departs from a sine wave by {:.2f}",
    "frequency": "its mean frequency is {:.1f} Hz",
    "asymmetry": "its asymmetry is {:.1f}",
    "rest": "it is at rest for {:.0%} of the time",
    "slope_kurtosis": "its slope's spikiness is {:.1f} (noise has 1.4)",
    "qrs_kurtosis": "its spikiness in the QRS band is {:.1f} (noise has 1.4)",
    "drift": _of_ten("drift has {:.2g} times the waves' power", 1e-4),
    "hiss": _of_ten("fast noise has {:.2g} times the waves' power", 1e-4),
    "repeat": "its shape repeats by {:.2f}",
    "fast_repeat": "its shape repeats above 133/min by {:.2f}",
    "wave_cycle": "its cycles come at {:.0f}/min",
    "cycle_spread": "the cycles' rate varies by {:.0%}",
    "size_change": _of_ten("the waves' size varies by a factor of {:.2f}"),
    "qrs_size": _of_ten("the QRS band has {:.0%} of its usual height"),
    "wave_size": _of_ten("the waves have {:.0%} of their usual height"),
    "floor": _of_ten("the noise floor is {:.0%} of the usual one"),
    "hum": _of_ten("hum is {:.0%} of a beat's height"),
    "recent_offset": _of_ten("in the last 5 s the line was {:.1f} beats' heights off its level"),
    "offset": _of_ten("the line is {:.1f} beats' heights off its usual level"),
    "signs_of_life": "{:.0f} sound beats or seconds of VF nearby show that the electrodes were on",
    # A run
    "run_length": _of_ten("the run has {:.0f} beats"),
    "run_rate": "the run's rate is {:.0f}/min",
    "run_step": "its intervals change by {:.0%} from one to the next",
    "onset": _of_e("the rate changes by {:+.0%} as it starts", 1),
    "ending": _of_e("the intervals change by {:+.0%} as it stops", 1),
    "abruptness": _of_e("at its gentler end the rate differs by {:+.0%}", 1),
    "speed_up": _of_e("its rate differs by {:+.0%} from that around it", 1),
    "first_jump": _of_e("its first beat changes the rate by {:+.0%}", 1),
    "steady_around": "{:.0%} of the intervals around it equal the last",
    "early_share": "{:.0%} of its first three beats are S",
    "run_s_share": "{:.0%} of its beats are S",
    "run_odd_share": "{:.0%} of its beats are V, F or Q",
}
_PREFIXES = {
    "context_": "over 30 s, {}",
    "near_": "over 9 s, {}",
    "own_": "between conducted beats, {}",
    "mean_": "{}",
    "top_": "{} at most",
    "least_": "{} at least",
}


def feature_words(name: str, value: float) -> str:
    """Word a feature's value; one that this version does not know is given as it is."""
    if words := _WORDS.get(name):
        return words.format(value) if isinstance(words, str) else words(value)
    if of_beats := FEATURE_WORDS.get(name.removeprefix(BEAT_MEAN)):
        return f"for the mean beat, {of_beats(value)}"
    for prefix, text in _PREFIXES.items():
        if name.startswith(prefix):
            return text.format(feature_words(name.removeprefix(prefix), value))
    return f"{name} = {value:.2g}"
