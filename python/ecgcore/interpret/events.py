"""Rhythms that come and go within seconds: VF, VT, a silent heart, SVT and brief AF."""

from dataclasses import dataclass

import numpy as np

from ecgcore._model import Model
from ecgcore._rules import log_odds, probability
from ecgcore._tables import search
from ecgcore._types import Bools, Floats, Ints, Strings, Table
from ecgcore.features.waveform import WINDOW_S
from ecgcore.interpret.bursts import uneven_stretches
from ecgcore.interpret.definitions import TACHYCARDIA_BPM
from ecgcore.interpret.judging import SUREST, inputs_of, smoothed
from ecgcore.interpret.patterns import second_features
from ecgcore.interpret.runs import abrupt_runs
from ecgcore.interpret.spans import Spans
from ecgcore.measure.seconds import SPAN_S
from ecgcore.measure.tables import Measurements
from ecgcore.quality.faults import DEAD, MISSING
from ecgcore.quality.leads import ALIKE
from ecgcore.signal.gaps import in_runs, merge, overlaps, runs_of

# Anything shorter that looks like VF and then stops is a burst of polymorphic VT.
_SHORTEST_VF_S = 5
# How far an edge that was found to the second may move to reach a beat. Silence is only seen well
# clear of the last T wave.
_TO_BEAT_S, _SILENCE_TO_BEAT_S = 1.0, 3.0
_QRS_S, _T_WAVE_S = 0.1, 0.5
# This much VF or VT in the last minute makes it likelier than not, until signs show its end.
_SUSTAINED_S, _HIDDEN_S, _HIDDEN_ODDS, _SIGNS_OF_END = 8, 60, 0.4, 3
_NO_WAVES = -1.1  # log10 of their usual size
_NEAR_BEATS, _LATELY_S = 24, 600
# A beat is surely real if it is clear and like a neighbour, or else the image of one.
_SOUND_QUALITY, _TWIN = 0.9, 0.995


@dataclass(frozen=True, eq=False)
class Judged:
    """What a rule base made of some seconds or runs. Times are in seconds."""

    spans: Floats  # of the rows
    odds: Floats  # smoothed
    inputs: Table

    @classmethod
    def of(cls, model: Model, role: str, spans: Floats, odds: Floats, rows: Table) -> "Judged":
        """Keep only what the role's rules read."""
        return cls(spans, odds, {name: rows[name] for name in model.systems[role].input_names})


@dataclass(frozen=True, eq=False)
class Events:
    """Stretches in seconds, by kind, and the judgements behind them, by role."""

    stretches: dict[str, Floats]
    judged: dict[str, Judged]


def waveform_events(
    measured: Measurements, labels: Strings, denied: Bools, windows: Table, model: Model
) -> Events:
    """Find "vf", "vt", where the heart is "silent", and where beats were "missed".

    No second is ventricular that holds a beat which is `denied` to be.
    """
    rows = second_features(measured, labels, windows, inputs_of(model))
    seconds, total = measured.seconds["second"], measured.quality.trust.shape[1]
    spans = np.minimum(np.column_stack([seconds, seconds + 1.0]), measured.duration)
    times, middles = measured.beats["sample"] / measured.fs, _middles(spans)
    lost = measured.quality.everywhere(*MISSING, *DEAD) / measured.fs
    live = ~overlaps(lost, middles, middles)
    likeness = measured.beats["likeness"]
    sound = (likeness > ALIKE) & (measured.features["quality"] > _SOUND_QUALITY)

    def over_all_seconds(role: str, heard: Bools, others: float, unheard: float) -> Floats:
        odds = np.full(total, others)
        odds[seconds] = np.where(heard, log_odds(model, role, rows), unheard)
        return smoothed(odds, role)

    ventricular = over_all_seconds("ventricular", live, -SUREST, -1.0)
    # Sound beats show that it is over, and so does a line without waves.
    over = np.bincount(times[sound].astype(np.int64), minlength=total).clip(max=1)
    over[seconds[live & (rows["mean_wave_size"] < _NO_WAVES)]] = 1
    ventricular = _through_artefact(ventricular, over)
    ventricular[times[denied].astype(np.int64)] = -SUREST
    in_either = ventricular > 0
    vf = over_all_seconds("vf", in_either[seconds], 0.0, 0.0)
    in_vf = in_runs(in_either & (vf > 0), min(_SHORTEST_VF_S, total))
    vf = np.where(in_vf, vf, np.minimum(vf, -0.01))

    starts = np.minimum(middles + SPAN_S / 2, measured.duration).clip(SPAN_S) - SPAN_S
    clear = search(times, starts - _T_WAVE_S) == search(times, starts + SPAN_S + _QRS_S)
    beatless = clear & live & ~in_either[seconds]
    # Even noise holds a few detections that are alike.
    readable = log_odds(model, "noise", windows) < 0
    real = (sound | (likeness > _TWIN)) & readable.take(
        times.astype(np.int64) // round(WINDOW_S), mode="clip"
    )
    rows["signs_of_life"] = _signs_of_life(seconds, times, real, in_either)
    silent = over_all_seconds("silent", beatless, 0.0, 0.0)[seconds]
    silent = np.where(beatless, silent, -np.inf)

    ordinary = sound & (labels == "N")
    vf_spans, vt_spans = _at_beats(in_vf, in_either, times, ordinary, measured.duration)
    odds = {"ventricular": ventricular[seconds], "vf": vf[seconds], "silent": silent}
    silence = _between_beats(merge(spans[silent > 0]), times, measured.duration)
    missed = beatless & (silent <= 0) & ~overlaps(silence, middles, middles)
    missed &= not measured.beats_given
    return Events(
        {"vf": vf_spans, "vt": vt_spans, "silent": silence, "missed": merge(spans[missed])},
        {role: Judged.of(model, role, spans, its, rows) for role, its in odds.items()},
    )


def svt_runs(
    measured: Measurements, labels: Strings, denied: Bools, model: Model, role: str
) -> Events:
    """Find the runs that the rules take for supraventricular, from first beat to last."""
    runs = abrupt_runs(measured, labels, inputs_of(model))
    times = measured.beats["sample"] / measured.fs
    spans, odds = times[np.column_stack([runs["first"], runs["last"]])], log_odds(model, role, runs)
    odds[Spans(runs["first"], runs["last"] + 1).mean(denied) > 0] = -SUREST
    fast = runs["run_rate"] > TACHYCARDIA_BPM
    stretches = {"svt": spans[(odds > 0) & fast], "s_run": spans[(odds > 0) & ~fast]}
    return Events(stretches, {role: Judged.of(model, role, spans, odds, runs)})


def brief_af(measured: Measurements, labels: Strings, skipped: Bools, model: Model) -> Events:
    """Find the short stretches that the rules take for AF, outside the `skipped` windows."""
    rows = uneven_stretches(measured, labels, skipped)
    spans, odds = np.column_stack([rows["start"], rows["end"]]), log_odds(model, "brief_af", rows)
    found = {name: column[odds > 0] for name, column in rows.items()}
    judged = Judged.of(model, "brief_af", spans[odds > 0], odds[odds > 0], found)
    return Events({"brief_af": merge(judged.spans)}, {"brief_af": judged})


def in_windows(judged: Judged, within: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Ints]:
    """Return the mean chance of each window's rows `within` some stretches, and a typical row.

    A window without any has a chance of 0 and the row -1.
    """
    middles = _middles(judged.spans)
    kept = np.flatnonzero(overlaps(within, middles, middles) & np.isfinite(judged.odds))
    firsts = judged.spans[kept, 1].searchsorted(starts, "right")
    counts = np.maximum(judged.spans[kept, 0].searchsorted(ends) - firsts, 0)
    chances, typical = np.zeros(len(starts)), np.full(len(starts), -1)
    window = np.repeat(np.arange(len(starts)), counts)
    begins = np.cumsum(counts) - counts
    rows = kept[np.arange(len(window)) + (firsts - begins)[window]]
    np.add.at(chances, window, probability(judged.odds[rows]) / counts[window])
    ordered = rows[np.lexsort((judged.odds[rows], window))]
    typical[counts > 0] = ordered[(begins + counts // 2)[counts > 0]]
    return chances, typical


def _middles(spans: Floats) -> Floats:
    return (spans[:, 0] + spans[:, 1]) / 2


def _through_artefact(odds: Floats, over: Ints) -> Floats:
    """Let a sustained ventricular rhythm go on while shocks and compressions hide the signal."""
    seconds = np.arange(len(odds))
    lately = Spans(np.maximum(seconds - _HIDDEN_S, 0), seconds + 1).sum(odds > 0) >= _SUSTAINED_S
    if not lately.any():
        return odds
    near = Spans(np.maximum(seconds - 3, 0), np.minimum(seconds + 4, len(odds)))
    ended = (odds <= 0) & (near.sum(over) >= _SIGNS_OF_END)
    last_seen, last_ended = (np.maximum.accumulate(seconds * each) for each in (odds > 0, ended))
    return np.where(lately & (last_seen > last_ended), np.maximum(odds, _HIDDEN_ODDS), odds)


def _signs_of_life(seconds: Ints, times: Floats, sound: Bools, ventricular: Bools) -> Floats:
    """Count what shows that the electrodes were on: sound beats nearby, and VF or VT before."""
    beat = search(times, seconds)
    beats = Spans(np.maximum(beat - _NEAR_BEATS, 0), np.minimum(beat + _NEAR_BEATS, len(times)))
    return beats.sum(sound) + Spans(np.maximum(seconds - _LATELY_S, 0), seconds).sum(ventricular)


def _at_beats(
    in_vf: Bools, in_either: Bools, times: Floats, ordinary: Bools, duration: float
) -> tuple[Floats, Floats]:
    """Return the stretches of VF and of VT, whose outer edges are moved to the beats there."""
    edges = np.minimum(np.arange(len(in_vf) + 1.0), duration)
    for first, end in runs_of(in_either):
        for edge, inwards in ((first, 1), (end, -1)):
            near = slice(*times.searchsorted([edge - _TO_BEAT_S, edge + _TO_BEAT_S]))
            beats, usual = times[near][::inwards], ordinary[near][::inwards]
            if len(beats) and 0 < edge < len(in_vf):
                # The beat after the last ordinary one, or failing that the last itself.
                last = np.flatnonzero(usual).max(initial=-1)
                nearest = np.abs(beats - edge).argmin()
                edges[edge] = beats[min(last + 1, len(beats) - 1) if last >= 0 else nearest]
    vf, vt = edges[runs_of(in_vf)], edges[runs_of(in_either & ~in_vf)]
    return merge(vf[vf[:, 1] > vf[:, 0]]), merge(vt[vt[:, 1] > vt[:, 0]])


def _between_beats(silent: Floats, times: Floats, duration: float) -> Floats:
    """Widen stretches to the beats, or the ends of the recording, that are near enough."""
    marks = np.concatenate([[0], times, [duration]])
    before = marks[np.maximum(marks.searchsorted(silent[:, 0]) - 1, 0)]
    after = marks[np.minimum(marks.searchsorted(silent[:, 1]), len(marks) - 1)]
    reached = np.column_stack([before, after])
    widened = np.where(np.abs(reached - silent) <= _SILENCE_TO_BEAT_S, reached, silent)
    # Those that overlap are joined, but two with a beat between them stay two.
    apart = widened[1:, 0] >= widened[:-1, 1]
    firsts, lasts = np.append(True, apart)[: len(silent)], np.append(apart, True)[: len(silent)]
    return np.column_stack([widened[firsts, 0], widened[lasts, 1]])
