"""The pass over a recording."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ecgcore._memory import Recycler
from ecgcore._model import Model
from ecgcore._progress import track
from ecgcore._threads import Workers
from ecgcore._types import Ints
from ecgcore.features.leads import standard_leads
from ecgcore.features.waveform import WINDOW_S
from ecgcore.io import Record
from ecgcore.io.samples import Samples, samples_of
from ecgcore.measure.beats import FeatureMeter, WaveMeter
from ecgcore.measure.blocks import Extent, Tape, extents, read_block
from ecgcore.measure.outlines import OutlineMeter
from ecgcore.measure.seconds import SecondMeter
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import cut_excerpts
from ecgcore.measure.windows import WindowMeter, rhythm_leads
from ecgcore.quality.faults import Inspected, inspect
from ecgcore.quality.table import Quality
from ecgcore.quality.trust import Listener, Watch

# A recording of fewer blocks is done before a bar could be read.
_BLOCKS_WORTH_A_BAR = 12


def measure(
    record: Record,
    beats: Ints | None = None,
    *,
    rules: Model | None = None,
    features: Collection[str] | None = None,
    whole_windows: bool = False,
    block_samples: int | None = None,
) -> Measurements:
    """Measure every lead of a record, or the one that the user chose.

    Only a few blocks are held at a time. Their size and the number of threads change no result.

    Parameters
    ----------
    beats : ndarray, optional
        Where to measure, instead of at the beats that are found.
    rules : Model, optional
        A "quality" model, instead of the shipped one.
    features : collection of str, optional
        The beat features to keep; by default all.
    whole_windows : bool
        Also describe the waveform of every whole window, which earlier rhythm models read.
    """
    fs, names = record.fs, _lead_names(record)
    leads = [samples_of(record, name) for name in names]
    length = len(leads[0])
    tape, watch = (
        Tape(len(leads)),
        Watch(names, fs, length, rules or Model.shipped("quality")),
    )
    waiting = np.empty(0, np.int64) if beats is None else beats
    with Workers() as workers:
        shown = rhythm_leads(names)
        windows = WindowMeter(fs, length, watch.trust, shown, whole_windows, workers)
        seconds = SecondMeter(fs, length, watch.trust, shown, workers)
        waves = WaveMeter(fs, windows.leads, workers)
        meter = FeatureMeter(fs, watch.trust, features, workers)
        outlines = OutlineMeter(fs, len(leads), workers)
        for extent, blocks in _inspected(leads, fs, block_samples, workers):
            needed_from = min(
                stage.needed_from for stage in (watch, windows, seconds, waves, meter, outlines)
            )
            tape.advance(extent, [block.signal for block in blocks], needed_from)
            step = watch.advance(blocks, extent.first, extent.stop, tape.between)
            if beats is None:
                waiting = np.concatenate([waiting, step.beats])
            # A beat waits until the lead that shows its window best is known.
            whole_s = step.settled / fs // WINDOW_S * WINDOW_S
            settled = length if extent.is_last else int(whole_s * fs)
            passed, waiting = np.split(waiting, [waiting.searchsorted(settled)])
            windows.advance(tape, passed, settled)
            waves.advance(tape, passed, settled, extent.is_last)
            seconds.advance(tape, passed, settled)
            outlines.advance(tape, passed, settled, extent.is_last)
            # Last, since its pooling holds a thread while it waits for every lead.
            meter.advance(tape, blocks, passed, settled, extent.is_last)
        # This thread would only wait for the slower two.
        window_table, second_table = windows.table(), seconds.table()
        feature_table = workers.submit(meter.table)
        beat_table, wave_table = waves.tables()
        standard = standard_leads(
            {name: samples_of(record, name) for name in record.leads if name in names}
        )
        return Measurements(
            fs=fs,
            length=length,
            lead=record.lead,
            calibrated=record.calibrated,
            beats_given=beats is not None,
            quality=watch.quality(),
            beats=beat_table,
            excerpts=cut_excerpts(standard, fs, beat_table["sample"]),
            outlines=outlines.table(),
            features=feature_table.result(),
            waves=wave_table,
            windows=window_table,
            seconds=second_table,
        )


def survey(record: Record, rules: Model, listen: Listener) -> Quality:
    """Run only the first stages of `measure`, and let training hear what the quality rules read."""
    names = _lead_names(record)
    leads = [samples_of(record, name) for name in names]
    tape, watch = Tape(len(leads)), Watch(names, record.fs, len(leads[0]), rules, listen)
    with Workers() as workers:
        for extent, blocks in _inspected(leads, record.fs, None, workers):
            tape.advance(extent, [block.signal for block in blocks], watch.needed_from)
            watch.advance(blocks, extent.first, extent.stop, tape.between)
    return watch.quality()


def _lead_names(record: Record) -> list[str]:
    others = [] if record.lead_given else [name for name in record.leads if name != record.lead]
    return [record.lead, *others]


def _inspected(
    leads: Sequence[Samples], fs: float, size: int | None, workers: Workers
) -> Iterator[tuple[Extent, list[Inspected]]]:
    def read(at: Extent) -> tuple[Extent, list[Inspected]]:
        blocks = (read_block(lead, at, recycler) for lead in leads)
        return at, [
            inspect(block, fs, at.first, at.start, at.stop, in_place=is_copy)
            for block, is_copy in blocks
        ]

    places = list(extents(len(leads[0]), fs, len(leads), size))
    recycler = Recycler(max(at.end - at.first for at in places))
    blocks = (workers.map_ahead if len(places) > 1 else map)(read, places)
    return (
        track(blocks, "Measuring", total=len(places))
        if len(places) >= _BLOCKS_WORTH_A_BAR
        else blocks
    )
