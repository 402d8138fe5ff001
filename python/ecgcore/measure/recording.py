"""The pass over a recording."""

from functools import partial

from ecgcore._progress import track
from ecgcore._threads import Workers
from ecgcore._types import Floats, Ints
from ecgcore.features.leads import standard_leads
from ecgcore.io import Record
from ecgcore.io.samples import Samples, samples_of
from ecgcore.measure.beats import FeatureMeter, WaveMeter
from ecgcore.measure.blocks import Extent, Tape, extents, read_block
from ecgcore.measure.detection import Detector
from ecgcore.measure.tables import Measurements
from ecgcore.measure.templates import cut_excerpts
from ecgcore.measure.windows import WindowMeter
from ecgcore.quality.faults import Faults, find_faults
from ecgcore.quality.lead_off import LeadOffFinder
from ecgcore.quality.table import Quality

# A recording of fewer blocks is done before a bar could be read.
_BLOCKS_WORTH_A_BAR = 12


def measure(
    record: Record, beats: Ints | None = None, *, block_samples: int | None = None
) -> Measurements:
    """Measure a record's chosen lead, at the given beats or else at those that are detected.

    Only a few blocks are held at a time. Their size and the number of threads change no result.
    """
    fs, lead = record.fs, samples_of(record)
    blocks = list(extents(len(lead), fs, 1, block_samples))
    tape, detector, lead_off = Tape(1), Detector(fs, beats), LeadOffFinder(fs)
    faults: list[Faults] = []
    with Workers() as workers:
        features, waves = FeatureMeter(fs, 0, workers), WaveMeter(fs, 0, workers)
        windows = WindowMeter(fs, len(lead), 0, workers)
        read = workers.map_ahead(partial(_read, lead, fs), blocks)
        if len(blocks) >= _BLOCKS_WORTH_A_BAR:
            read = track(read, "Measuring", total=len(blocks))
        for extent, block, its_faults in read:
            needs = (stage.needed_from for stage in (lead_off, features, waves, windows))
            tape.advance(extent, [block], min(needs))
            faults.append(its_faults)
            found = detector.advance(extent, block)
            found, settled = lead_off.advance(
                partial(tape.between, 0), found, detector.settled, extent.is_last, beats is None
            )
            waves.advance(tape, found, settled, extent.is_last)
            features.advance(tape, found, settled, extent.is_last)
            windows.advance(tape, extent.is_last)
        beat_table, wave_table = waves.tables()
        standard = standard_leads({name: samples_of(record, name) for name in record.leads})
        return Measurements(
            fs=fs,
            length=len(lead),
            lead=record.lead,
            calibrated=record.calibrated,
            beats_given=beats is not None,
            quality=Quality.of({record.lead: [*faults, {"lead_off": lead_off.stretches()}]}),
            beats=beat_table,
            features=features.table(),
            waves=wave_table,
            windows=windows.table(),
            excerpts=cut_excerpts(standard, fs, beat_table["sample"]),
        )


def _read(lead: Samples, fs: float, extent: Extent) -> tuple[Extent, Floats, Faults]:
    block = read_block(lead, extent)
    return extent, block, find_faults(block, fs, extent.first, extent.start, extent.stop)
