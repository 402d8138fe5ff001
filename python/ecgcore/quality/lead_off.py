"""Telling a loose electrode from a pause of the heart, in the long intervals between beats."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ecgcore import _core
from ecgcore._types import Floats, Ints
from ecgcore.signal.gaps import merge, overlaps

# Whole cycles of either mains frequency.
_BLOCK_S = 0.2
# Long enough to count as a flat line afterwards.
_MIN_BLOCKS = 9
_CLEAR_OF_BEAT_S = 0.15
_LIVE_BLOCKS = 20
# Blocks by which a silence is judged late, so that what follows it can stand in for live signal.
_WAIT = 80
_BLOCKS_AT_ONCE = 64

Reader: TypeAlias = Callable[[int, int], tuple[int, Floats]]


class LeadOffFinder:
    """Finds the stretches in which an electrode is off, as a lead's detections come in."""

    def __init__(self, fs: float) -> None:
        self._fs, self._size = fs, round(_BLOCK_S * fs)
        self._clear = round(_CLEAR_OF_BEAT_S * fs)
        self._beats = np.empty(0, np.int64)
        self._tried = self._handed_on = 0  # how many of them
        self._live: Floats | None = None  # the signal before the silence that is being judged
        self._cursor = self._silent_from = self._run_from = 0
        self._found: list[tuple[int, int]] = []
        self.needed_from = 0

    def advance(self, read: Reader, beats: Ints, known: int, is_last: bool) -> tuple[Ints, int]:
        """Take the new detections before `known`; give those now settled, and how far that is.

        Detections in a loose electrode's noise are left out.
        """
        self._beats = np.concatenate([self._beats, beats])
        following = np.concatenate([self._beats[1:], [known]])[: len(self._beats)]
        long = np.flatnonzero(following - self._beats >= _MIN_BLOCKS * self._size + 2 * self._clear)
        while self._live is not None or self._open_silence(read, long, known, is_last):
            if not self._judge_silence(read, known, is_last):
                break
        settled = (
            known
            if is_last
            else max(known - (_MIN_BLOCKS + 3) * self._size - _WAIT * self._size, 0)
        )
        end = int(self._beats.searchsorted(settled))
        passed = self._beats[self._handed_on : end]
        if self._found:
            passed = passed[~overlaps(self.stretches(), passed, passed)]
        forgotten = min(self._tried, end)
        self._beats, self._tried = self._beats[forgotten:], self._tried - forgotten
        self._handed_on = end - forgotten
        self.needed_from = settled - (_LIVE_BLOCKS + 2) * self._size
        return passed, settled

    def stretches(self) -> Ints:
        """Return where the electrode was off."""
        return merge(np.array(self._found, np.int64).reshape(-1, 2))

    def _open_silence(self, read: Reader, long: Ints, known: int, is_last: bool) -> bool:
        """Move on to the next `long` interval that has live signal beside it to be judged by."""
        size, beats = self._size, self._beats
        end = len(beats) if is_last else int(beats.searchsorted(known - _WAIT * size))
        for row in long[long.searchsorted(self._tried) : long.searchsorted(end)].tolist():
            beat, next_beat = (
                int(beats[row]),
                int(beats[row + 1]) if row + 1 < len(beats) else known,
            )
            if beat + self._clear < self._run_from:
                continue
            # The jump as an electrode comes off may itself be taken for a beat.
            _, before = read(beat - (_LIVE_BLOCKS + 1) * size, beat - size)
            if len(before) < _MIN_BLOCKS * size and next_beat - beat < (_WAIT - 22) * size:
                _, before = read(next_beat + size, next_beat + (_LIVE_BLOCKS + 1) * size)
            live = _blocks(before, size)
            if len(live := live[np.isfinite(live).all(axis=1)]) >= _MIN_BLOCKS:
                self._tried, self._live = row + 1, live
                self._cursor = self._silent_from = self._run_from = beat + self._clear
                return True
        self._tried = max(self._tried, end)
        return False

    def _judge_silence(self, read: Reader, known: int, is_last: bool) -> bool:
        """Judge on as far as is known, and tell whether the silence has ended."""
        assert self._live is not None
        size = self._size
        later = self._beats[self._tried :]
        silent_until = (int(later[0]) if len(later) else known) - self._clear
        reach = known if is_last else known - self._clear - size
        while available := max(reach - self._cursor, 0) // size:
            wanted = max(
                (silent_until - self._cursor) // size + 1, (self._cursor - self._run_from) // size
            )
            count = min(available, max(wanted, 1), _BLOCKS_AT_ONCE)
            first = max(self._cursor - size, self._silent_from)
            _, signal = read(first, self._cursor + count * size)
            are_off = _core.quality.find_lead_off(_blocks(signal, size), self._live, self._fs)
            for off in are_off[-count:].tolist():
                # In time the detector finds beats in a loose electrode's noise, so look past them.
                past = self._cursor + size > silent_until
                if past and not (off and self._run_from < self._cursor):
                    self._live, self._run_from = None, self._found[-1][1] if self._found else 0
                    return True
                self._cursor += size
                if not off:
                    self._run_from = self._cursor
                elif self._cursor - self._run_from >= _MIN_BLOCKS * size:
                    if self._found and self._found[-1][0] == self._run_from:
                        self._found.pop()
                    self._found.append((self._run_from, self._cursor))
        return False


def _blocks(signal: Floats, size: int) -> Floats:
    return signal[: len(signal) // size * size].reshape(-1, size)
