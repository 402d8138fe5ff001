"""The samples that the page draws. They are read as they are needed, and may be absent."""

from functools import cached_property

import numpy as np

from ecgcore._types import Floats, Ints
from ecgcore.analysis.result import Analysis
from ecgcore.io.samples import Samples, samples_of
from ecgcore.measure.outlines import beat_offsets, cut_beats
from ecgcore.plot.geometry import extremes, outline
from ecgcore.plot.leads import shown_leads

_OUTLINE_BLOCK = 512


class Signal:
    """An analysis's recording, which no edit changes."""

    def __init__(self, analysis: Analysis) -> None:
        record, templates = analysis.record, analysis._evidence.templates
        self.fs = analysis.fs
        self.leads = (
            shown_leads(record)
            if record
            else list(templates.leads if templates else [analysis.lead])
        )
        self._samples: dict[str, Samples] = {
            lead: samples_of(record, lead) if record else np.empty(0) for lead in self.leads
        }

    def thinned(self, lead: str, first: int, stop: int, block: int) -> tuple[Ints, Floats]:
        """Return the positions and values of each block's extremes."""
        if block < 2 * _OUTLINE_BLOCK:
            return outline(self._samples[lead], first, stop, block)
        part = slice(2 * first // _OUTLINE_BLOCK, 2 * (stop // _OUTLINE_BLOCK + 1))
        samples, values = self._outlines[lead][0][part], self._outlines[lead][1][part]
        places = extremes(values, 2 * block // _OUTLINE_BLOCK)
        return samples[places], values[places]

    def beats(self, lead: str, marks: Ints) -> Floats:
        """Return a row for each beat, or none without the signal."""
        if not len(self._samples[lead]):
            return np.empty((0, len(beat_offsets(self.fs))))
        return cut_beats(self._samples[lead], self.fs, marks)

    @cached_property
    def _outlines(self) -> dict[str, tuple[Ints, Floats]]:
        """Each lead's extremes, from which wide views are thinned further without rereading it."""
        return {
            lead: outline(own, 0, len(own), _OUTLINE_BLOCK) for lead, own in self._samples.items()
        }
