"""Samples that come piece by piece, from Python and from standard input."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from ecgcore import InputError, Monitor, simulate, stream_beats
from ecgcore.cli import main

FS = 250
COUNTS = np.round(2048 + 400 * simulate(40, FS, ectopic=0.2).signal)
COUNTS[15 * FS : 22 * FS] = np.nan
EXPECTED = stream_beats(COUNTS, FS)


def text_of(counts, line="{}\n"):
    return "".join(line.format("!" if np.isnan(count) else int(count)) for count in counts)


def monitor(text, *options):
    return CliRunner().invoke(main, ["monitor", "--fs", str(FS), *options], input=text)


@pytest.mark.parametrize("cuts", [1, 40, 3000])
def test_any_chunking_gives_the_same_beats(cuts):
    places = np.sort(np.random.default_rng(cuts).integers(len(COUNTS), size=cuts))
    live = Monitor(FS)
    tables = [live.push(piece) for piece in np.split(COUNTS, places)] + [live.finish()]
    pd.testing.assert_frame_equal(pd.concat(tables, ignore_index=True), EXPECTED)


def test_samples_may_come_singly():
    live = Monitor(FS)
    found = [sample for count in COUNTS[: 10 * FS] for sample in live.push(count)["sample"]]
    assert len(found) > 5
    assert found == EXPECTED["sample"][: len(found)].tolist()


def test_a_finished_monitor_takes_no_more():
    live = Monitor(FS)
    live.push(COUNTS)
    assert len(live.finish()) > len(live.finish()) == 0
    with pytest.raises(InputError, match="make a new one"):
        live.push(COUNTS)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (text_of(COUNTS), []),
        ("\ufeffready\r\n" + text_of(COUNTS, "{}\r\n").rstrip(), []),
        ("led,ecg\n" + text_of(COUNTS, "0, {}\r"), ["--column", "2"]),
    ],
    ids=["plain", "greeting", "columns"],
)
def test_the_command_prints_the_beats_and_alarms(text, options):
    events = [json.loads(line) for line in monitor(text, *options).output.splitlines()]
    beats = [[event["sample"], event["label"]] for event in events if "label" in event]
    assert beats == EXPECTED[["sample", "label"]].to_numpy().tolist()
    assert [event["alarm"] for event in events if "alarm" in event] == ["lead_off", None]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("", "a number on each line"),
        (text_of(COUNTS, "0,{}\n"), "--column"),
        (b"\x01\xff" * 9000, "as text"),
    ],
    ids=["empty", "columns", "binary"],
)
def test_other_input_gets_one_line_with_a_remedy(text, remedy):
    result = monitor(text)
    assert result.exit_code == 1
    assert remedy in result.output
    assert result.output.count("\n") == 1


def test_a_beat_is_printed_while_the_input_is_still_open():
    command = [sys.executable, "-c", "from ecgcore.cli import main; main()", "monitor", "--fs=250"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process, ThreadPoolExecutor() as reader:
        try:
            print(text_of(COUNTS[: 6 * FS]), file=process.stdin, flush=True)
            first = reader.submit(process.stdout.readline).result(timeout=120)
        finally:
            process.kill()
    assert json.loads(first)["sample"] == EXPECTED["sample"][0]
