"""`ecgcore monitor`."""

import json
import math
import re
import sys
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import cast

import click

from ecgcore._errors import InputError
from ecgcore.analysis.stream import Change, Report, Stream, monitor_rules

_BYTES_AT_ONCE = 2**16
_LONGEST_LINE_BYTES = 2**12
# Text is a heading, or a sample spoilt on the wire. This much of it in a row is another format.
_MOST_BAD_LINES = 100
_SEPARATOR = re.compile(rb"\s*[,;]\s*|\s+")


@click.command()
@click.option("--fs", required=True, type=float, metavar="HZ", help="The sampling rate.")
@click.option(
    "--column",
    type=click.IntRange(min=1),
    metavar="N",
    help="Which value of each line is the ECG, counted from 1, if there are several.",
)
@click.option(
    "--model",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A beats or alarms model from 'ecgcore train', instead of the shipped one.",
)
def command(fs: float, column: int | None, model: Path | None) -> None:
    """Print the beats and alarms of a live ECG as JSON lines.

    Reads a sample from each line of standard input, in any unit, as a serial port gives them. A
    line that is no number counts as a lost sample; those before the first number are skipped.
    An alarm's line comes when it begins, and one with "alarm": null when it is over.
    """
    stream = Stream(fs, *monitor_rules(model))
    for samples in _samples(cast(BufferedIOBase, sys.stdin.buffer), column):
        _print(*stream.push(samples), fs)
    _print(*stream.push([], last=True), fs)


def _print(reports: list[Report], changes: list[Change], fs: float) -> None:
    events: list[tuple[int, dict[str, object]]] = []
    for sample, label, confidence, heart_rate, now in reports:
        beat = {"time": round(sample / fs, 3), "sample": sample, "label": label}
        beat |= {"confidence": round(confidence, 3), "heart_rate": round(heart_rate, 1)}
        events.append((now, beat | {"delay": round((now - sample) / fs, 3)}))
    events += [(now, {"time": round(now / fs, 3), "alarm": alarm}) for now, alarm in changes]
    for _, event in sorted(events, key=lambda pair: pair[0]):
        click.echo(json.dumps(event))


def _samples(source: BufferedIOBase, column: int | None) -> Iterator[list[float]]:
    """Yield the samples that have arrived, without waiting for more."""
    started, bad, wide = False, 0, 0
    remedy = "send a number on each line, as text"
    for lines in _lines(source):
        samples = []
        for line in lines:
            value = _value(line, column)
            bad = bad + 1 if value is None else 0
            wide = wide + 1 if value is None and _value(line, 2) is not None else 0
            if wide >= _MOST_BAD_LINES or (wide and not started):
                remedy = "say which value of a line is the ECG with --column"
            # Once it runs, text such as a board's sign for lead-off must not stop it.
            if bad >= _MOST_BAD_LINES and (wide >= _MOST_BAD_LINES or not started):
                raise InputError(f"found no sample in lines such as {line[:40]!r}; {remedy}")
            started = started or value is not None
            if started:
                samples.append(math.nan if value is None else value)
        yield samples
    if not started:
        raise InputError(f"standard input held no samples; {remedy}")


def _lines(source: BufferedIOBase) -> Iterator[list[bytes]]:
    """Yield the whole lines that have arrived and are not blank, however they end."""
    rest = b""
    while piece := source.read1(_BYTES_AT_ONCE):
        *lines, rest = (rest + piece).replace(b"\r", b"\n").split(b"\n")
        yield [line for line in lines if line.strip()]
        if len(rest) > _LONGEST_LINE_BYTES:
            raise InputError("standard input has no line ends; send a number on each line, as text")
    if rest.strip():
        yield [rest]


def _value(line: bytes, column: int | None) -> float | None:
    line = line.removeprefix(b"\xef\xbb\xbf").strip()
    try:
        return float(line if column is None else _SEPARATOR.split(line)[column - 1])
    except (ValueError, IndexError):
        return None
