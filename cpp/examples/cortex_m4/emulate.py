"""Streams recordings through the firmware under QEMU, and compares it with this machine.

Exits with status 1 if the firmware breaks a budget or disagrees.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import ecgcore
from ecgcore.analysis.stream import Stream, monitor_rules

FS_HZ = 360  # as in main.cpp
MAX_FLASH_BYTES = 32 * 1024
MAX_RAM_BYTES = 16 * 1024
MAX_MEAN_INSTRUCTIONS = 600
MAX_WORST_INSTRUCTIONS = 20_000
MAX_DIFFERING = 0.001
# With -icount the board's clock advances by instructions, so that the counts are repeatable.
QEMU = "qemu-system-arm -machine mps2-an386 -display none -nic none -semihosting -icount shift=6"


def run_firmware(firmware, signal):
    """Return the firmware's beats as (sample, label), its (sample, alarm), and what they cost."""
    with tempfile.TemporaryDirectory() as folder:
        signal.astype("<f4").tofile(Path(folder) / "signal.f32")
        command = [*QEMU.split(), "-kernel", firmware.resolve()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    if done.returncode:
        sys.exit(f"the firmware failed: {done.stderr[-300:]}")
    lines = [line.split() for line in done.stderr.splitlines() if not line.startswith("qemu")]
    kiloticks, worst_ticks, ticks_of_10k, stack = map(int, lines.pop()[1:])
    per_tick = 10_000 / ticks_of_10k
    cost = {
        "mean instructions": round(kiloticks * 1024 * per_tick / len(signal)),
        "worst instructions": round(worst_ticks * per_tick),
        "stack bytes": stack,
    }
    alarms = {(int(line[1]), line[2]) for line in lines if line[0] == "alarm"}
    beats = {(int(sample), " ".join(label)) for sample, _, *label in lines if sample != "alarm"}
    return beats, alarms, cost


def compare(firmware, path, model, beats_only):
    """Return a table row; a beat or an alarm agrees if its sample and name are both the host's."""
    record = ecgcore.read(path)
    if record.fs != FS_HZ:
        sys.exit(f"{path} is at {record.fs:g} Hz; the firmware is built for {FS_HZ}")
    beats, alarms, cost = run_firmware(firmware, record.signal)
    reports, changes = Stream(FS_HZ, *monitor_rules(model)).push(record.signal, last=True)
    host_beats = {(sample, label) for sample, label, *_ in reports}
    host_alarms = {(sample, alarm or "none") for sample, alarm in changes}
    if beats_only:  # it also labels what the alarm rules set aside as noise or VF
        trusted = {sample for sample, _, confidence, *_ in reports if confidence}
        beats, host_beats = (
            {beat for beat in each if beat[0] in trusted} for each in (beats, host_beats)
        )
        host_alarms = set()
    host, device = host_beats | host_alarms, beats | alarms
    return {
        "beats": len(beats),
        "alarms": len(alarms),
        "differ": max(len(host - device), len(device - host)),
        **cost,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("firmware", type=Path)
    parser.add_argument("recordings", type=Path, nargs="+")
    parser.add_argument("--model", help="the trained model that the firmware was built with")
    parser.add_argument("--beats-only", action="store_true", help="it was built without alarms")
    arguments = parser.parse_args()

    rows = [
        compare(arguments.firmware, path, arguments.model, arguments.beats_only)
        for path in arguments.recordings
    ]
    table = pd.DataFrame(rows, [path.stem for path in arguments.recordings])
    sizes = subprocess.check_output(["arm-none-eabi-size", arguments.firmware], text=True)
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    symbols = subprocess.check_output(["arm-none-eabi-nm", arguments.firmware], text=True)
    flash, ram = text + data, data + bss + table["stack bytes"].max()
    events, differ = table["beats"].sum() + table["alarms"].sum(), table["differ"].sum()
    mean, worst = table["mean instructions"], table["worst instructions"].max()
    checks = {
        f"flash: {flash} bytes": flash <= MAX_FLASH_BYTES,
        # A stack that has overflowed reads as all the RAM there is.
        f"RAM with stack: {ram} bytes": ram < MAX_RAM_BYTES,
        f"instructions a sample: {mean.mean():.0f}": mean.max() <= MAX_MEAN_INSTRUCTIONS,
        f"instructions for the worst sample: {worst}": worst <= MAX_WORST_INSTRUCTIONS,
        f"beats and alarms unlike the host's: {differ} of {events}": differ
        < MAX_DIFFERING * events,
        "no heap": "malloc" not in symbols and "sbrk" not in symbols,
        "no double precision": "__aeabi_d" not in symbols,
    }
    print(table.to_string())
    for line, passed in checks.items():
        print("ok    " if passed else "FAILED", line)
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
