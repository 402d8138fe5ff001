"""Which rows teach each rule base, and fitting them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecgcore._errors import InputError
from ecgcore._model import Model
from ecgcore._rules import log_odds
from ecgcore._types import Bools, Floats
from ecgcore.datasets.windows import ALTERED, WHOLE
from ecgcore.fuzzy import FuzzySystem
from ecgcore.learn.short.fitting import Settings
from ecgcore.recipes._short import fit_rules
from ecgcore.recipes._written import Words, fit_points
from ecgcore.recipes.rhythm.written import written_systems

# The rows without and with what a role is named for, and a weight for every row.
Choice = tuple[Bools, Bools, Floats]

_WITH_BEATS = ("sinus", "af", "not af", "beats", "paced", "flutter", "svt", "other")
_RESTING = ("ptb-xl", "chapman", "ludb")
# A row counts as one rhythm if that fills this share of it.
_PURE = 0.9
# Missed and false beats per true beat: up to the first is readable, and over the second is not.
_FEW_ERRORS, _MANY_ERRORS = 0.1, 0.3
_BEFORE_ALARM_S = 16
# A false alarm for VF is often true VT, and so may a true one for tachycardia be.
_WITHOUT_VT = (
    "false vt",
    "false tachycardia",
    "false asystole",
    "false bradycardia",
    "true asystole",
    "true bradycardia",
)
_BURST_WEIGHT, _SUSTAINED_WEIGHT = 8.0, 0.7
# AF that lasts too briefly for the rules of a window is rare beside other uneven beats.
_BRIEF_AF_WEIGHT = 0.12
# Textbook forms fill what the databases lack, and must not outweigh what they hold.
_SIMULATED_WEIGHT = 0.4
_SETTINGS = Settings(ridge=3, least_gain=8, pull=40, search_rows=12_000, tuning_rows=40_000)
# For the largest bases. The rows of one patient are much alike, so they overfit sooner.
_CAUTIOUS = Settings(
    ridge=30, least_gain=4, pull=300, search_rows=30_000, tuning_rows=60_000, rounds=3
)


@dataclass(frozen=True)
class Lesson:
    """How one rule base is learned."""

    table: str
    choose: Callable[[pd.DataFrame], Choice]
    max_rules: int
    inputs: str
    settings: Settings = _SETTINGS


@dataclass(frozen=True)
class Outline:
    """A rule base whose cases are too few to search: its conditions are written."""

    table: str
    choose: Callable[[pd.DataFrame], Choice]
    ridge: float
    words: Words
    conditions: tuple[str, ...]


def _is(rows: pd.DataFrame, *rhythms: str, purity: float = _PURE) -> Bools:
    return (rows["reference"].isin(rhythms) & (rows["purity"] > purity)).to_numpy()


def _from(rows: pd.DataFrame, *sources: str) -> Bools:
    return rows["source"].isin(sources).to_numpy()


def _per_patient(rows: pd.DataFrame, present: Bools, power: float) -> Floats:
    """Weigh rows down by how many of their class their patient gives."""
    groups = 2 * pd.factorize(rows["patient"])[0] + present
    return np.asarray(np.bincount(groups)[groups] ** -power)


def _mostly_real(rows: pd.DataFrame) -> Floats:
    return np.where(_from(rows, "simulated"), _SIMULATED_WEIGHT, 1)


def _readable(rows: pd.DataFrame) -> Bools:
    sound = (
        (rows["context_odd_share"] < 0.6) & (rows["beat_count"] > 2) & (rows["lost_share"] < 0.5)
    )
    # vfdb's rhythm marks are loose, and cudb has none.
    return sound.to_numpy() & ~_from(rows, "vfdb", "cudb", "nstdb", "synthetic")


def _ventricular(rows: pd.DataFrame) -> Choice:
    # mitdb's VT is slow and has separate beats, so it is left to the beat labels.
    present = _is(rows, "vf") | (_is(rows, "vt") & ~_from(rows, "mitdb"))
    absent = (~rows["meets_vt"] & (rows["reference"] != "unknown")).to_numpy()
    last = (rows["before_end_s"] < _BEFORE_ALARM_S).to_numpy()
    absent = absent | (rows["alarm"].isin(_WITHOUT_VT).to_numpy() & last)
    burst = rows["burst"].to_numpy() if "burst" in rows else np.zeros(len(rows), bool)
    present = present | burst
    weights = _per_patient(rows, present, 0.5)
    return (
        absent,
        present,
        weights * np.select([burst, present], [_BURST_WEIGHT, _SUSTAINED_WEIGHT], 1),
    )


def _vf(rows: pd.DataFrame) -> Choice:
    # Played faster or slower, the one would become the other.
    true_speed = (rows["form"] != ALTERED).to_numpy()
    vf, vt = true_speed & _is(rows, "vf"), true_speed & _is(rows, "vt") & _from(rows, "vfdb")
    weights = _per_patient(rows, vf, 0.5) * vf + _per_patient(rows, vt, 0.5) * vt
    return vt, vf, weights / np.where(vf, weights[vf].sum(), weights[vt].sum())


def _noise(rows: pd.DataFrame) -> Choice:
    beating, errors = _is(rows, *_WITH_BEATS), rows["detection_errors"].to_numpy()
    live = (rows["lost_share"] <= 0.5).to_numpy()
    present = live & (_is(rows, "noise") | (beating & (errors > _MANY_ERRORS)))
    absent = live & beating & ~(errors > _FEW_ERRORS)
    # challenge-2017 labels whole recordings, of which a part is often otherwise.
    weights = np.where(_from(rows, "challenge-2017") & present, 0.4, 1.0)
    return absent, present, weights * _per_patient(rows, present, 0.3)


def _af(rows: pd.DataFrame) -> Choice:
    usable = _readable(rows)
    irregular_flutter = _is(rows, "flutter") & (rows["rr_large_step"] > 0.1).to_numpy()
    present = usable & (_is(rows, "af", purity=0.7) | irregular_flutter)
    absent = usable & _is(rows, "sinus", "not af", "svt", "other", "noise")
    return absent, present, _per_patient(rows, present, 0.6) * _mostly_real(rows)


def _brief_af(rows: pd.DataFrame) -> Choice:
    """Pieces of sustained AF stand in for the short bursts that the databases lack."""
    usable = ~_from(rows, "vfdb", "cudb")
    present, absent = _is(rows, "af"), _is(rows, "sinus", "not af", "svt", "other", "noise")
    weights = _per_patient(rows, present, 0.6) * np.where(present, _BRIEF_AF_WEIGHT, 1)
    return usable & absent, usable & present, weights


def _flutter(rows: pd.DataFrame) -> Choice:
    usable, present = _readable(rows), _is(rows, "flutter")
    absent = _is(rows, "sinus", "not af", "beats", "svt", "other", "af", "noise")
    weights = _per_patient(rows, present, 0.6) * np.where(rows["form"] == WHOLE, 1, 0.5)
    return usable & absent, usable & present, weights * np.where(present, 3, 1) * _mostly_real(rows)


def _paced(rows: pd.DataFrame) -> Choice:
    usable, present = _readable(rows), _is(rows, "paced")
    absent = _is(rows, *(name for name in _WITH_BEATS if name != "paced"))
    return usable & absent, usable & present, _per_patient(rows, present, 0.6) * (1 + present)


def _svt(rows: pd.DataFrame) -> Choice:
    usable = ~_is(rows, "af", "flutter", "vf", "unknown", purity=0.3)
    present = (rows["s_truth"] >= 0.7).to_numpy() | _is(rows, "svt", purity=0.7)
    absent = ~present & (rows["s_truth"] < 0.5).to_numpy() & ~_is(rows, "svt", purity=0)
    absent |= _from(rows, "challenge-2017") & _is(rows, "sinus")
    return usable & absent, usable & present, _per_patient(rows, present, 0.4)


def _af_by_intervals(rows: pd.DataFrame) -> Choice:
    present, usable = _is(rows, "af", purity=0.5), (rows["beat_count"] > 2).to_numpy()
    absent = _is(rows, "sinus", "svt", "vt", "other", purity=0.5)
    return usable & absent, usable & present, _per_patient(rows, present, 0.3)


def _early(rows: pd.DataFrame) -> Choice:
    usable = ~_is(rows, "unknown", purity=0)
    present = rows["class"].isin(["S", "V"]).to_numpy() & ~_is(rows, "af", purity=0)
    absent = (rows["class"] == "N").to_numpy()
    weights = rows["weight"].to_numpy(np.float64) * _per_patient(rows, present, 0.2)
    return usable & absent, usable & present, weights


def _each(prefix: str, names: str) -> str:
    return "".join(f" {prefix}{name}" for name in names.split()) + " "


_RR = "spread step large_step small_step pattern_step steady_share steady_runs clustering entropy"
_IRREGULARITY = (
    _each("own_rr_", _RR + " correlation")
    + _each("context_rr_", _RR + " correlation skew median two_lengths")
    + "heart_rate "
)
_ATRIA = "p_repeat mean_p_repeat p_size p_share rest_size rest_repeat rest_lasting "
_SHAPE = (
    _each("mean_", "leakage frequency asymmetry rest slope_kurtosis qrs_kurtosis drift hiss repeat")
    + _each("near_", "leakage slope_kurtosis frequency repeat")
    + "top_leakage top_slope_kurtosis least_leakage top_repeat least_repeat mean_fast_repeat "
    + "wave_cycle cycle_spread size_change trust "
)
_RUN = "run_length run_rate run_step onset ending abruptness speed_up first_jump steady_around "

LESSONS: dict[str, Lesson | Outline] = {
    "ventricular": Lesson(
        "seconds",
        _ventricular,
        30,
        _SHAPE
        + "top_qrs_kurtosis mean_qrs_size mean_wave_size least_wave_size top_wave_size mean_floor "
        + "n_share s_share v_share beat_rate unlikeness trust_around near_unclear_share qrs_share "
        + _each("beats_", "qrs_difference bluntness family_width top_qrs_novelty width_ratio")
        + _each("beats_", "rr_before family_normality bend_match"),
        _CAUTIOUS,
    ),
    "vf": Outline(
        "seconds",
        _vf,
        100,
        {
            "near_frequency": {"high": (4.2, 5.2)},
            "near_slope_kurtosis": {"high": (1.5, 1.9)},
            "cycle_spread": {"high": (0.08, 0.25)},
            "size_change": {"high": (0.06, 0.14)},
        },
        (
            "near_frequency is high and near_slope_kurtosis is not high",
            "cycle_spread is high and size_change is high",
        ),
    ),
    "noise": Lesson(
        "windows",
        _noise,
        14,
        "trust doubtful_share unlikeness alike_share size_spread beat_count rr_spread rr_step "
        "rest_size qrs_share wave_height context_odd_share lost_share",
    ),
    "paced": Lesson(
        "windows",
        _paced,
        6,
        "paced_share qrs_ms" + _each("beats_", "pacing_spike family_width bluntness"),
    ),
    "af": Lesson(
        "windows",
        _af,
        28,
        _IRREGULARITY
        + _ATRIA
        + "context_p_repeat context_p_share context_odd_share trust s_share "
        + "own_rr_pattern_gain context_rr_pattern_gain p_likeness context_p_likeness "
        + "context_p_activity p_activity wave_fill wave_height context_usable_rate"
        + _each("beats_", "p_presence p_match"),
        _CAUTIOUS,
    ),
    "brief_af": Lesson(
        "bursts",
        _brief_af,
        12,
        _each("own_rr_", _RR + " correlation skew median two_lengths")
        + "p_likeness p_slope_likeness p_share beats_quality beats_p_match",
    ),
    "flutter": Outline(
        "windows",
        _flutter,
        0.5,
        {
            "wave_repeat": {"high": (0.35, 0.7)},
            "wave_rate": {"fibrillatory": (300, 370), "slow": (230, 190)},
            "wave_fill": {"high": (0.74, 0.84), "full": (0.79, 0.83)},
            "qrs_share": {"low": (0.95, 0.91)},
            "rest_repeat": {"high": (0.25, 0.5)},
            "rest_lasting": {"high": (0.28, 0.55)},
            "heart_rate": {"fast": (112, 132), "racing": (160, 185)},
            "own_rr_step": {"small": (0.05, 0.015)},
            "p_repeat": {"high": (0.3, 0.8), "locked": (0.85, 0.95)},
            "own_rr_clustering": {"low": (0.4, 0.2)},
            "trust": {"low": (0.98, 0.7)},
        },
        (
            "wave_repeat is high and wave_rate is not fibrillatory",
            "wave_repeat is high and wave_rate is slow",
            "wave_fill is high and heart_rate is not fast",
            "wave_fill is full and qrs_share is low and p_repeat is locked",
            "rest_repeat is high and p_repeat is not high",
            "rest_lasting is high and heart_rate is not fast",
            "heart_rate is fast and own_rr_step is small",
            "heart_rate is fast and own_rr_clustering is low",
            "heart_rate is racing",
            "p_repeat is high and heart_rate is not fast",
            "trust is low",
        ),
    ),
    "svt": Lesson(
        "runs",
        _svt,
        12,
        _RUN
        + "early_share run_s_share run_odd_share"
        + _each("beats_", "p_match p_novelty quality"),
    ),
    "af_intervals": Lesson("interval windows", _af_by_intervals, 24, _IRREGULARITY + "s_share"),
    "svt_intervals": Lesson("interval runs", _svt, 10, _RUN + "early_share"),
    "early": Lesson(
        "interval beats",
        _early,
        12,
        "interval_ratio interval_change next_change last_change interval_dip against_earlier "
        "interval_unrest",
    ),
}


def fit(tables: Mapping[str, pd.DataFrame], start: Model | None = None) -> Model:
    """Learn each rule base whose table is given, and keep the others of `start`."""
    systems = dict(start.systems if start else {}) | written_systems()
    for role, lesson in LESSONS.items():
        if lesson.table in tables:
            systems[role] = learn(role, tables[lesson.table])
    return Model("rhythm", systems)


def learn(role: str, rows: pd.DataFrame) -> FuzzySystem:
    """Fit one rule base."""
    lesson = LESSONS[role]
    if role == "ventricular" and "burst" not in rows:
        rows = rows.assign(burst=_likeliest_bursts(rows))
    absent, present, weights = lesson.choose(rows)
    if not (absent.any() and present.any()):
        raise InputError(
            f"the data hold no case with, or none without, {role!r}; complete them with: "
            "ecgcore download"
        )
    used, classes = absent | present, ("N", "S") if role == "early" else ("absent", role)
    labels = np.array(classes)[present[used].astype(np.int64)]
    if isinstance(lesson, Outline):
        rules = dict.fromkeys(lesson.conditions, (role,))
        cases = rows[used], labels, weights[used]
        return fit_points(role, lesson.words, rules, *cases, classes, lesson.ridge)
    inputs = rows.loc[used, list(dict.fromkeys(lesson.inputs.split()))]
    settings = replace(lesson.settings, max_rules=lesson.max_rules)
    return fit_rules(role, inputs, labels, weights[used], classes, settings)


def _likeliest_bursts(rows: pd.DataFrame) -> Bools:
    """Model-label the VT before each true alarm: the two seconds that look most like VT."""
    first = Model("rhythm", {"ventricular": learn("ventricular", rows.assign(burst=False))})
    alarmed = rows["alarm"].isin(["true vt", "true vf"]) & (rows["before_end_s"] < _BEFORE_ALARM_S)
    suspects = rows[alarmed]
    odds = log_odds(first, "ventricular", {str(n): c.to_numpy() for n, c in suspects.items()})
    ranks = pd.Series(-odds).groupby(suspects["study"].to_numpy()).rank(method="first")
    bursts = np.zeros(len(rows), bool)
    bursts[alarmed] = (ranks <= 2) | (odds > 0)
    return bursts
