"""A saved pytest-benchmark run as a table of ratios, and its regressions against another."""

import json
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

# Repeated runs on a shared machine differ by less than this.
TOLERANCE = 1.2


@dataclass(frozen=True)
class Timing:
    work: str
    name: str
    seconds: float
    peak_mb: float | None
    file_mb: float | None = None

    @property
    def ours(self) -> bool:
        return "ecgcore" in self.name


def load_run(path: Path) -> list[Timing]:
    """Take each benchmark's fastest round, times its "scale" if it did a share of the work."""
    return [
        Timing(
            entry["group"] or entry["name"],
            _label(entry["name"], entry["group"] or ""),
            entry["stats"]["min"] * entry["extra_info"].get("scale", 1),
            entry["extra_info"].get("peak_mb"),
            entry["extra_info"].get("file_mb"),
        )
        for entry in json.loads(path.read_text())["benchmarks"]
    ]


def _label(test: str, work: str) -> str:
    """Word a test's name, without the parameters that the name of its work already gives."""
    function, _, parameters = test.removeprefix("test_").rstrip("]").partition("[")
    given = work.replace(",", "")
    new = [part for part in parameters.split("-", 1) if part.replace(",", "") not in given]
    return " ".join([function.replace("_", " "), "-".join(new)]).strip()


def describe_machine(path: Path) -> str:
    machine = json.loads(path.read_text())["machine_info"]
    cpu = machine["cpu"]
    return f"{cpu.get('brand_raw')}, {cpu.get('count')} cores, Python {machine['python_version']}"


def table(run: list[Timing]) -> str:
    """Write Markdown: per piece of work, our time and then each peer's as a multiple of it."""
    lines = ["| Work | Run | Time | Over ecgcore's | Peak memory |", "|---|---|--:|--:|--:|"]
    for work, group in groupby(sorted(run, key=lambda t: (t.work, not t.ours)), lambda t: t.work):
        timings = list(group)
        for timing in timings:
            compared = timings[0].ours and not timing.ours
            cells = [
                work if timing is timings[0] else "",
                timing.name + (f", saved in {timing.file_mb:.0f} MB" if timing.file_mb else ""),
                _duration(timing.seconds),
                f"{_figure(timing.seconds / timings[0].seconds)}x" if compared else "",
                f"{timing.peak_mb:,.0f} MB" if round(timing.peak_mb or 0) else "",
            ]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def regressions(run: list[Timing], earlier: list[Timing]) -> list[str]:
    """List where ecgcore takes more time or memory than it did."""
    before = {(timing.work, timing.name): timing for timing in earlier}
    found = []
    for now in run:
        if not now.ours or not (then := before.get((now.work, now.name))):
            continue
        what = f"{now.work}, {now.name}"
        if now.seconds > TOLERANCE * then.seconds:
            found.append(f"{what}: {_duration(then.seconds)} -> {_duration(now.seconds)}")
        if now.peak_mb and then.peak_mb and now.peak_mb > TOLERANCE * then.peak_mb:
            found.append(f"{what}: {then.peak_mb:.0f} MB -> {now.peak_mb:.0f} MB")
    return found


def _duration(seconds: float) -> str:
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(1000 * seconds)} ms"


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"
