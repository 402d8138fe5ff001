"""Full disclosure: all of the signal, compressed into pages.

The traces are bitmaps. As lines, a day's would be millions of points, which no browser prints.
"""

import base64
import struct
import zlib
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecgcore._threads import map_ahead
from ecgcore._types import Floats
from ecgcore.analysis.result import Analysis
from ecgcore.io.samples import Samples, samples_of
from ecgcore.plot import style
from ecgcore.plot.geometry import beats_between
from ecgcore.plot.leads import doubtful_between, record_of, shown_leads
from ecgcore.report import svg
from ecgcore.report.clock import Clock
from ecgcore.report.strips import shade

_MOST_LEADS = 3
# Up to this length a line is half a minute and twice as tall, and beyond it a minute.
_ROOMY_S = 7200
_COLUMNS, _PAGE_PIXELS = 2400, 3240  # about 350 to the inch in print
_LEFT, _WIDTH, _HEIGHT = 64, 936, 1260  # drawing units
# The usual beat takes this much of its lane, which leaves room for larger ones.
_BEAT_SHARE = 0.7
_LEVEL_S = 2
_PROBES = 40
_BEAT_S = (-0.12, 0.2)
# The first is transparent, and a pixel has two bits.
_PALETTE = ("#ffffff", style.INK, style.CLASS_COLOURS["V"], style.CLASS_COLOURS["S"])
_INKS = {"V": 2, "S": 3}


@dataclass(frozen=True)
class Page:
    """The drawing of a stretch of the recording."""

    title: str
    drawing: Markup


@dataclass(frozen=True)
class Disclosure:
    """The pages, and what is the same on all."""

    caption: str
    pages: list[Page]


def full_disclosure(analysis: Analysis, clock: Clock) -> Disclosure:
    """Draw the whole of up to three leads, with ectopic beats in colour."""
    record = record_of(analysis)
    leads = shown_leads(record)[:_MOST_LEADS]
    line_s = 30 if analysis.duration <= _ROOMY_S else 60
    lines = line_s // len(leads)
    ranges = {lead: _usual_range(samples_of(record, lead), record.fs) for lead in leads}

    def page(start: int) -> Page:
        end = min(start + lines * line_s, analysis.duration)
        title = (
            f"Day {clock.day(start)}, " * clock.passes_midnight + f"{clock(start)} to {clock(end)}"
        )
        return Page(title, _drawing(analysis, ranges, start, end, line_s, clock, title))

    scales = [
        f"{lead} ({(high - low) / _BEAT_SHARE:.2g} mV to its lane)" if record.calibrated else lead
        for lead, (low, high) in ranges.items()
    ]
    starts = range(0, int(np.ceil(analysis.duration)), lines * line_s)
    return Disclosure(
        f"{line_s} s a line · {' above '.join(scales)}", list(map_ahead(page, starts))
    )


def _usual_range(signal: Samples, fs: float) -> tuple[float, float]:
    """Return how far the beats commonly reach below the baseline, and above it."""
    size = round(_LEVEL_S * fs)
    firsts = np.linspace(0, max(len(signal) - size, 0), _PROBES).astype(int)
    pieces = (signal[first : first + size] for first in firsts)
    reaches = [
        np.array([piece.min(), piece.max()]) - np.median(piece)
        for piece in pieces
        if np.isfinite(piece).all() and np.ptp(piece) > 0
    ]
    low, high = np.median(reaches, axis=0) if reaches else (-0.5, 1.0)
    return float(low), float(high)


def _drawing(
    analysis: Analysis,
    ranges: dict[str, tuple[float, float]],
    start: float,
    end: float,
    line_s: int,
    clock: Clock,
    title: str,
) -> Markup:
    record, lines = record_of(analysis), int(np.ceil((end - start) / line_s))
    lane_pixels, lane = _PAGE_PIXELS // line_s, _HEIGHT / line_s
    times = start + np.arange(lines * _COLUMNS + 1) * line_s / _COLUMNS
    inks = _inks(analysis, times[:-1]).reshape(lines, 1, _COLUMNS)
    levels = np.arange(lane_pixels, dtype=np.int8)[:, None]
    pixels = np.empty((lines, len(ranges), lane_pixels, _COLUMNS), np.uint8)
    line_height, height = lane * len(ranges), lane * len(ranges) * lines
    parts = []
    for line in range(lines):
        y = line * line_height
        if len(ranges) > 1 and line % 2:
            band = {"x": 0, "y": y, "width": _LEFT + _WIDTH, "height": line_height}
            parts.append(svg.element("rect", **band, fill=style.SERIES[0], opacity=0.04))
        parts.append(svg.text(clock(start + line * line_s), _LEFT - 6, y + lane * 0.7, "end"))
    for place, (lead, (low, high)) in enumerate(ranges.items()):
        # A line at a time, since a page at a high sampling rate would take gigabytes.
        signal, block = samples_of(record, lead), _COLUMNS * _LEVEL_S // line_s
        edges = sliding_window_view(times * record.fs, _COLUMNS + 1)[::_COLUMNS]
        reach = np.hstack([_levelled(signal, own, block) for own in edges])
        heights = lane_pixels * (0.5 - _BEAT_SHARE * (reach - (low + high) / 2) / (high - low))
        rows = np.nan_to_num(heights.clip(1, lane_pixels - 1), nan=-2).astype(np.int8)
        bottom, top = rows.reshape(2, lines, 1, _COLUMNS)
        pixels[:, place] = ((levels >= top - 1) & (levels <= bottom)) * inks
        doubts = doubtful_between(analysis, lead, start, end) - start
        for line in range(lines):
            spans = (doubts / line_s - line).clip(0, 1)
            spans = _LEFT + _WIDTH * spans[spans[:, 1] > spans[:, 0]]
            parts += shade(spans, line * line_height + place * lane, lane)
    data = base64.b64encode(_png(pixels.reshape(-1, _COLUMNS))).decode()
    box = {"x": _LEFT, "width": _WIDTH, "height": height}
    source = Markup(f"data:image/png;base64,{data}")
    parts.append(svg.element("image", href=source, preserveAspectRatio="none", **box))
    return svg.drawing(_LEFT + _WIDTH, height, f"ECG from {title}", parts)


def _inks(analysis: Analysis, times: Floats) -> NDArray[np.uint8]:
    """Return the colour of each column."""
    inks = np.ones(len(times), np.uint8)
    beats = beats_between(analysis.beats, times[0] - 1, times[-1] + 1)
    for label, ink in _INKS.items():
        peaks = beats["time"][beats["label"] == label].to_numpy()
        for first, stop in np.searchsorted(times, peaks[:, None] + _BEAT_S):
            inks[first:stop] = ink
    return inks


def _levelled(signal: Samples, edges: Floats, block: int) -> Floats:
    """Return the lowest and the highest value in each column, from the baseline; NaN in gaps."""
    firsts = edges.astype(np.int64)
    values = np.full(firsts[-1] - firsts[0] + 2, np.nan)
    piece = signal[firsts[0] : firsts[-1] + 2]
    values[: len(piece)] = np.where(np.isfinite(piece), piece, np.nan)
    places = firsts - firsts[0]
    # Each column reaches to the next one's first sample, so that the trace is unbroken.
    reach: Floats = np.array(
        [
            pick(pick.reduceat(values, places)[:-1], values[places[1:]])
            for pick in (np.fmin, np.fmax)
        ]
    )
    middles = reach.mean(axis=0)
    medians = np.median(middles.reshape(-1, block), axis=1)
    known = np.flatnonzero(np.isfinite(medians))
    if len(known):
        reach -= np.interp(np.arange(len(middles)), (known + 0.5) * block, medians[known])
    else:
        reach -= np.fmin.reduce(middles)
    return reach


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """Return a picture of indices into the palette."""
    height, width = pixels.shape
    rows = np.zeros((height, 1 + width // 4), np.uint8)  # each begins with 0, for no filter
    # The product moves four bytes' two low bits into the top byte, the first one highest.
    rows[:, 1:] = pixels.view("<u4") * np.uint32(0x40100401) >> 24
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 2, 3, 0, 0, 0),
        b"PLTE": bytes.fromhex("".join(colour[1:] for colour in _PALETTE)),
        b"tRNS": b"\0",
        b"IDAT": zlib.compress(rows.tobytes(), 3),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
