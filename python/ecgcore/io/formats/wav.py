"""WAV files, from sound cards and from recorders that use them as a container."""

import numpy as np

from ecgcore._types import Floats
from ecgcore.io import limits
from ecgcore.io.channels import Channel, Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.files import StoredFile
from ecgcore.io.on_demand import OnDemand
from ecgcore.io.source import Source
from ecgcore.signal.checks import MAX_FS_HZ

_DAMAGED = "it is a damaged WAV file, or in a coding that cannot be read"
# An ECG holds nothing that needs more.
_REDUCED_FS_HZ = 1000
_READ_VALUES = 2**18
# What a recorder leaves as the size when it cannot go back to write it.
_UNKNOWN_SIZE = 2**31 - 2**12


def recognise(source: Source) -> bool:
    """Tell whether a file is WAV, in either byte order or in its form for over 4 GB."""
    return source.head[:4] in (b"RIFF", b"RIFX", b"RF64") and source.head[8:12] == b"WAVE"


def read(source: Source) -> Contents:
    """Open the channels, which have neither names nor units, as fractions of full scale."""
    import soundfile

    file, notes = StoredFile(source.path), list[str]()
    with blamed_on_file(_DAMAGED), file.stream() as stream, soundfile.SoundFile(stream) as sound:
        fs, count, frames = sound.samplerate, sound.channels, sound.frames
    limits.check_channels(count)
    stated = int.from_bytes(source.head[4:8], "big" if source.head[:4] == b"RIFX" else "little")
    if file.size < stated < _UNKNOWN_SIZE:
        notes.append("The file is cut short; the samples that it holds were read.")
    step = fs // _REDUCED_FS_HZ if fs > MAX_FS_HZ and source.fs is None else 1
    if step > 1:
        notes.append(f"Its {fs:,} samples a second were averaged in groups of {step}.")
    limits.check_length(frames // step)

    def signal(index: int) -> OnDemand:
        def fill(start: int, out: Floats) -> None:
            with (
                blamed_on_file(_DAMAGED, quiet=False),
                file.stream() as stream,
                soundfile.SoundFile(stream) as sound,
                np.errstate(all="ignore"),
            ):
                sound.seek(start * step)
                rows = max(1, _READ_VALUES // (count * step))
                for part in np.split(out, range(rows, len(out), rows)):
                    values = sound.read(len(part) * step, always_2d=True)[:, index]
                    values.reshape(len(part), step).mean(axis=1, out=part)
            out[np.isinf(out)] = np.nan

        return OnDemand(frames // step, fill)

    channels = [Channel(fs=fs / step)] * count
    return Contents(channels, lambda wanted: list(map(signal, wanted)), notes)
