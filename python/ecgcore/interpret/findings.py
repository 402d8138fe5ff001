"""The findings of a resting ECG, and its intervals and axes, from a recording's median beat."""

from dataclasses import dataclass, replace

import numpy as np

from ecgcore._model import Model
from ecgcore._types import Strings
from ecgcore.fuzzy import FuzzySystem
from ecgcore.interpret.median_beat import MIN_BEATS, MedianBeat, median_beat
from ecgcore.interpret.overall import limbs_add_up, overall_figures, spike_sharpness
from ecgcore.interpret.scoring import Score, score, signs_of
from ecgcore.interpret.signs import Reader
from ecgcore.interpret.verdict import Verdict
from ecgcore.interpret.waves import height
from ecgcore.measure.tables import Measurements
from ecgcore.vocabulary import FINDINGS

BEAT_FINDINGS = tuple(name for name in FINDINGS if name != "af")
WALLS = ("anterior", "inferior", "lateral")
AXES = ("p_axis", "qrs_axis", "t_axis")
LIKELY = 0.5
# The lowest rate and the shortest length that the recipe scores.
MIN_FS_HZ = 100.0
MIN_DURATION_S = 5.0
# The tallest QRS of the twelve leads is within this, unless the stated unit is wrong.
_TALLEST_QRS_MV = (0.3, 12.0)
_CONDUCTED = ("N", "S")
# Low enough for bigeminy and for couplets after every beat.
_LEAST_CONDUCTED_SHARE = 0.3
# No unpaced record of PTB-XL or LUDB comes near it.
_PACED_SHARPNESS = 2.0
# In a shorter strip the beats of a block are sometimes labelled V or Q.
_BEATS_TO_TRUST_LABELS = 25
MIMICKED_BY_LBBB = ("infarction", "lvh", "st_t")


@dataclass(frozen=True, eq=False)
class Resting:
    """What the median beat shows."""

    beat: MedianBeat | None
    verdicts: dict[str, Verdict]
    swapped_arms: Score | None = None  # only if that is likely

    def figures(self) -> dict[str, float | None]:
        """Return the summary's axes, and its intervals if there is a beat to measure."""
        known = overall_figures(self.beat) if self.beat else {}
        figures = {
            name: round(float(v), 2) if np.isfinite(v) else None for name, v in known.items()
        }
        axes: dict[str, float | None] = dict.fromkeys(AXES)
        return figures | axes if self.swapped_arms else axes | figures


def assess(measured: Measurements, labels: Strings, rhythms: Strings, model: Model) -> Resting:
    """Judge each finding, given the labels (empty for rejected detections) and windows' rhythms."""
    beat = typical_beat(measured, labels, rhythms)
    if isinstance(beat, Verdict):
        return Resting(None, dict.fromkeys(BEAT_FINDINGS, beat))
    if _mostly(rhythms, "paced") or spike_sharpness(beat) > _PACED_SHARPNESS:
        # A paced beat need not be conducted from the wave before it.
        paced = dict.fromkeys(BEAT_FINDINGS, Verdict(None, "paced"))
        return Resting(replace(beat, p_ms=None), paced)
    judge = _Judge(Reader(beat), measured.calibrated, model)
    swapped = judge("swapped_arms")
    if _is_likely(swapped):
        # The PR interval alone is the same either way round.
        withheld = dict.fromkeys(BEAT_FINDINGS, Verdict(None, "upside_down"))
        return Resting(beat, withheld | {"av_block_1": judge("av_block_1")}, swapped.facts["score"])

    verdicts = {name: judge(name) for name in BEAT_FINDINGS}
    likely = [name for name, verdict in verdicts.items() if _is_likely(verdict)]
    for name in likely:
        mimics = ["lbbb"] if name in MIMICKED_BY_LBBB and "lbbb" in likely else []
        mimics += [] if _mostly_conducted(labels) else ["not_conducted"]
        walls = {"walls": _walls(judge)} if name == "infarction" else {}
        facts = {**verdicts[name].facts, **walls}
        verdicts[name] = replace(verdicts[name], facts=facts, mimics=tuple(mimics))
    return Resting(beat, verdicts)


def typical_beat(measured: Measurements, labels: Strings, rhythms: Strings) -> MedianBeat | Verdict:
    """Return the median conducted beat in the standard leads, or the reason that there is none."""
    excerpts, real = measured.excerpts, labels != ""
    if not excerpts.leads:
        return Verdict(None, "unnamed_leads")
    if measured.fs < MIN_FS_HZ:
        return Verdict(None, "low_rate", {"needed": MIN_FS_HZ, "fs": measured.fs})
    if measured.duration < MIN_DURATION_S:
        return Verdict(None, "short", {"needed": MIN_DURATION_S, "duration": measured.duration})
    if real.sum() >= _BEATS_TO_TRUST_LABELS and np.mean(labels[real] == "Q") > 0.5:
        return Verdict(None, "unclassifiable")
    beat = median_beat(excerpts, np.isin(labels, _CONDUCTED)) if _mostly_conducted(labels) else None
    # With no narrow beat to compare them with, those of a block may be labelled as ventricular.
    beat = beat or median_beat(excerpts, real)
    if beat is None:
        return Verdict(None, "few_beats", {"needed": MIN_BEATS})
    # A flutter wave repeats before each beat as a P wave does.
    return replace(beat, p_ms=None) if _mostly(rhythms, "af", "flutter") else beat


def doubt_amplitudes(beat: MedianBeat, calibrated: bool) -> Verdict | None:
    """Return the reason, if any, that a beat's heights cannot be read as mV."""
    if not calibrated:
        return Verdict(None, "uncalibrated")
    tallest = float(height(beat).max())
    if not _TALLEST_QRS_MV[0] <= tallest <= _TALLEST_QRS_MV[1]:
        return Verdict(None, "incredible_size", {"tallest": tallest})
    return None if limbs_add_up(beat) else Verdict(None, "limb_mismatch")


@dataclass(frozen=True)
class _Judge:
    """Gives a finding by the first of its rule bases whose leads the beat has."""

    reader: Reader
    calibrated: bool
    model: Model

    def __call__(self, finding: str) -> Verdict:
        beat, systems = self.reader.beat, self.model.systems
        variants = {
            n: _needed_leads(systems[n]) for n in systems if n.startswith(f"{finding} from ")
        }
        if not variants:
            return Verdict(None, "no_rules")
        usable = set(beat.usable)
        name = next((name for name, leads in variants.items() if usable and leads <= usable), None)
        if name is None:
            least = [v for v in variants.values() if not any(o < v for o in variants.values())]
            return Verdict(None, "other_leads", {"validated": least, "usable": beat.usable})
        needs_mv = any(sign.needs_mv for sign in signs_of(systems[name]))
        if needs_mv and (doubt := doubt_amplitudes(beat, self.calibrated)):
            return doubt
        scored = score(systems[name], self.reader)
        facts = {"count": beat.count, "leads": name.partition(" from ")[2], "score": scored}
        return Verdict(scored.probability, "rules", facts)


def name_walls(chances: dict[str, float]) -> list[str]:
    """Return the walls in which an infarction is likely, or failing that the likeliest."""
    return [wall for wall, p in chances.items() if p >= min(LIKELY, max(chances.values()))]


def _walls(judge: _Judge) -> dict[str, Score]:
    scores = {wall: facts["score"] for wall in WALLS if "score" in (facts := judge(wall).facts)}
    named = name_walls({wall: scored.probability for wall, scored in scores.items()})
    return {wall: scores[wall] for wall in named}


def _is_likely(verdict: Verdict) -> bool:
    return (verdict.probability or 0) >= LIKELY


def _mostly(rhythms: Strings, *kinds: str) -> bool:
    return bool(2 * np.isin(rhythms, kinds).sum() > len(rhythms))


def _mostly_conducted(labels: Strings) -> bool:
    conducted, beats = int(np.isin(labels, _CONDUCTED).sum()), int(np.sum(labels != ""))
    if beats < _BEATS_TO_TRUST_LABELS:
        return 2 * conducted + 1 >= beats  # bigeminy may begin and end with the ectopic beat
    return conducted >= _LEAST_CONDUCTED_SHARE * beats


def _needed_leads(system: FuzzySystem) -> set[str]:
    return set().union(*(sign.needs for sign in signs_of(system)))
