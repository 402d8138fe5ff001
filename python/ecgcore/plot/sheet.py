"""The standard sheet of a resting ECG, in millimetres, whichever library then draws it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.features.leads import LEADS, standard_leads, with_limb_leads
from ecgcore.io import Record
from ecgcore.io.samples import samples_of
from ecgcore.plot.geometry import SQUARE_MV, SQUARE_S, extremes
from ecgcore.plot.leads import doubtful_between, shown_leads

SQUARE_MM = 5
MM_PER_S, MM_PER_MV = SQUARE_MM / SQUARE_S, SQUARE_MM / SQUARE_MV
SHEET_S = 10.0
# The size that fits both A4 and Letter, on their side and under a heading.
WIDTH_MM, HEIGHT_MM = 260, 125
LEFT_MM = 10  # for the calibration pulse
_COLUMNS, _ROWS = 4, 3
_LEAST_ROOM_MM = (11, 7)  # above a baseline, where the pulse and the name are, and below it
_UNCALIBRATED_MM = 15  # the height of the typical lead
_POINTS_PER_S = 250


@dataclass(frozen=True, eq=False)
class Panel:
    """One lead's part of the sheet. Heights are measured downwards."""

    lead: str
    left: float
    baseline: float
    x: Floats  # empty, if the lead was not recorded
    y: Floats
    doubtful: Floats  # rows of left and right


@dataclass(frozen=True, eq=False)
class Sheet:
    """Three rows of four leads, each column a quarter of the time, over a rhythm strip."""

    panels: list[Panel]  # the rhythm strip is the last
    pulses: list[tuple[Floats, Floats]]  # of 1 mV; none, if the unit is not known
    derived: list[str]  # the leads that were computed from I and II
    scale: str


def sheet_leads(record: Record) -> dict[str, str]:
    """Return the record's own name for each standard lead that it shows."""
    return standard_leads({name: name for name in shown_leads(record)})


def lay_out(source: Analysis | Record, record: Record, start: float) -> Sheet:
    """Lay out ten seconds of a record that has some standard lead."""
    names, fs = sheet_leads(record), record.fs
    span = slice(round(start * fs), round((start + SHEET_S) * fs))
    cut = {lead: samples_of(record, name)[span] for lead, name in names.items()}
    leads = with_limb_leads({lead: np.where(np.isfinite(x), x, np.nan) for lead, x in cut.items()})
    length, rhythm = len(next(iter(cut.values()))), "II" if "II" in leads else next(iter(leads))
    edges = np.linspace(0, length, _COLUMNS + 1).round().astype(int)
    spans = list(pairwise(edges.tolist()))
    places: list[tuple[str, int, int, int]]  # a lead, its row, and its first and last sample
    places = [(lead, i % _ROWS, *spans[i // _ROWS]) for i, lead in enumerate(LEADS)]
    places.append((rhythm, _ROWS, 0, length))
    parts = [centred(leads.get(lead, np.empty(0))[first:stop]) for lead, _, first, stop in places]
    gain = mm_per_unit(parts, record.calibrated)
    rows = [
        [p for p, place in zip(parts, places, strict=True) if place[1] == row]
        for row in range(_ROWS + 1)
    ]
    levels = baselines([gain * np.concatenate(row) for row in rows], HEIGHT_MM)

    panels = []
    for part, (lead, row, first, stop) in zip(parts, places, strict=True):
        kept = extremes(part, int(2 * fs / _POINTS_PER_S))
        sources = [lead] if lead in names else ["I", "II"] if lead in leads else []
        times = start + first / fs, start + stop / fs
        doubts = [doubtful_between(source, names[name], *times) for name in sources]
        panels.append(
            Panel(
                lead,
                left=LEFT_MM + first / fs * MM_PER_S,
                baseline=levels[row],
                x=LEFT_MM + (first + kept) / fs * MM_PER_S,
                y=np.clip(levels[row] - gain * part[kept], 0, HEIGHT_MM),
                doubtful=LEFT_MM + (np.concatenate([np.empty((0, 2)), *doubts]) - start) * MM_PER_S,
            )
        )
    x, up = np.array([1.0, 2, 2, 7, 7, 8]), np.array([0, 0, 1, 1, 0, 0]) * MM_PER_MV
    return Sheet(
        panels,
        pulses=[(x, level - up) for level in levels if record.calibrated],
        derived=[lead for lead in leads if lead not in names],
        scale=scale_words(MM_PER_S, record.calibrated),
    )


def scale_words(mm_per_s: float, calibrated: bool) -> str:
    """State a paper's speed and gain."""
    return f"{mm_per_s:g} mm/s, {f'{MM_PER_MV:g} mm/mV' if calibrated else 'uncalibrated'}"


def centred(values: Floats) -> Floats:
    """Return a stretch less its median, which is about its baseline."""
    known = values[np.isfinite(values)]
    return values - np.median(known) if len(known) else values


def mm_per_unit(traces: list[Floats], calibrated: bool) -> float:
    """Return the standard gain, or one that suits traces in an unknown unit."""
    heights = [np.ptp(known) for x in traces if len(known := x[np.isfinite(x)])]
    typical = float(np.median(heights)) if heights else 0
    return MM_PER_MV if calibrated or not typical > 1e-300 else _UNCALIBRATED_MM / typical


def baselines(rows: list[Floats], height: float) -> list[float]:
    """Share out a height among rows of traces, in mm. Tall ones may overlap."""
    reach = [(np.nanmax(row, initial=0), -np.nanmin(row, initial=0)) for row in rows]
    room = np.clip(reach, _LEAST_ROOM_MM, height / len(rows)).ravel() + 1
    spare = height - room.sum()
    if spare >= 0:
        room += spare / len(room)
    else:  # a trace may cross its neighbour, but not the paper's edge
        room[1:-1] *= 1 + spare / room[1:-1].sum()
    return list(np.cumsum(room)[::2].round().tolist())
