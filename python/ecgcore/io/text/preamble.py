"""What the lines above a table say about it. Only rates, units and channel names are taken."""

import json
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ecgcore._errors import InputError
from ecgcore.io import names, units
from ecgcore.io.channels import Channel

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_HERTZ = (
    r"k?hz|her[tc]\w*|sps|sa?(?:mples?)? ?(?:/|per) ?s(?:ec(?:ond)?)?"
    "|гц|герц[а-яі]*|ヘルツ|赫[兹茲]|헤르츠"  # noqa: RUF001
)
_BETWEEN = r"[\s\"':=,;|]*"
_RATE_KEY = (
    r"sampl(?:e|es|ing|ed)?[ _.-]?(?:rate|freq(?:uency)?|at)|s_?rate|s_?freq|f_?s(?:ample)?"
    r"|samples per second|(?:abtast|mess|sampling|sample)(?:rate|frequenz|frequentie|frekvens)"
    r"|\w+ d.[ée]chantillonnage|\w+ d[ei] (?:muestreo|campionamento|amostragem)"
    r"|частота дискретизации|サンプリング周波数|サンプルレート|采样率|采样频率"
)
# These name a rate only at the start of a line: "heart rate" and "filter frequency" are not one.
_BARE_RATE_KEY = (
    r"^[\W_]*(?:(?:ecg|ekg|data|scan)[ _]?)?(?:rate|freq(?:uency)?|frequenz|sr|sampling)"
)
_RATE = re.compile(
    rf"(?:(?<![^\W_])(?:{_RATE_KEY})|{_BARE_RATE_KEY})[ _]?(?:in )?[(\[]?({_HERTZ})?[)\]]?"
    rf"(?: of| is)?{_BETWEEN}(?<![a-z]){_NUMBER}(?![\d:])\"? ?,?({_HERTZ})?(?! ?(?:bpm|/min))"
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:interval|period|time)|abtastintervall"
    r"|^\W*(?:interval|dt|isi|delta[ _]?[tx]|time[ _]?step))"
    rf"[ _]?[(\[]?([^\W\d_]*)[)\]]?{_BETWEEN}{_NUMBER} ?([^\W\d_]*)"
)
_PER_SAMPLE = re.compile(rf"(){_NUMBER} ?([^\W\d_]+) ?/ ?sample")
_IN_HERTZ = re.compile(rf"(?<![\w.])(){_NUMBER} ?({_HERTZ})(?!\w)")
# A spreadsheet has taken the comma in "511,562 Hertz" for a separator.
_SPLIT_DECIMALS = re.compile(r"(?<=\d)\"?[,;\t][ \"]*(\d+ hertz)")
_NOT_SAMPLING = re.compile(r"filt|pass|notch|mains|line|band|cut|netz|\b[lh]pf?\b|\d ?(-|to) ?\d")
_UNIT_KEY = re.compile(
    r"\b(?:units?|einheit|unit[ée]|unidade?|unità|eenheid|enhet|単位|单位|單位|단위)\b",
    re.IGNORECASE,
)
_FIELDS = re.compile(r"[,;\t:=|]+")
_DIGITAL = re.compile(r"D?[IO]\d*")
_LONGEST_LINE = 4096


def stated_rate(lines: Sequence[str]) -> float | None:
    """Return the sampling rate that header lines state, in Hz."""
    plain = [_SPLIT_DECIMALS.sub(r".\1", line[:_LONGEST_LINE].lower()) for line in lines]
    stated = {line: some for line in plain if (some := _rates(_RATE, line))}
    about_ecg = [line for line in stated if names.says_ecg(line)]
    about_any = [line for line in stated if not _about_another_signal(line)]
    rates = {rate for line in about_ecg or about_any for rate in stated[line]}
    rates = rates or {rate for line in plain for rate in _interval_rates(line)}
    if not rates:
        # In a language not listed, the rate is the one frequency beside the samples' unit.
        has_unit = stated_unit(lines) != ""
        lone = [line for line in plain if has_unit or _is_title(line)]
        found = (_rates(_IN_HERTZ, line) for line in lone if not _NOT_SAMPLING.search(line))
        rates = {rate for some in found for rate in some if rate >= 100}
    # Several rates belong to several signals, and nothing says which is the ECG's.
    return rates.pop() if len(rates) == 1 else None


def stated_unit(lines: Sequence[str]) -> str:
    """Return the unit of voltage that header lines give for all samples, or ""."""
    found = set()
    for line in lines:
        key, *values = _fields(line) or [""]
        if len(values) == 0 and _UNIT_KEY.match(key):
            key, *values = key.split()
        # With a number before it, a voltage is a range or a resolution.
        voltages = [v for v in values if units.millivolts(v) and not re.match(r"\W*\d", v)]
        by_key = _UNIT_KEY.search(key) and sum(map(units.is_unit, values)) == 1
        if by_key or (len(values) == 1 and len(values[0]) > 1):
            found.update(voltages)
    return found.pop() if len(found) == 1 else ""


def is_unit_key(text: str) -> bool:
    """Tell whether a text has the word "unit" in it, in any language."""
    return bool(_UNIT_KEY.search(text))


def is_setting(key: str, value: str) -> bool:
    """Tell whether two cells state the rate or the unit, rather than name two columns."""
    if _UNIT_KEY.fullmatch(key):
        return units.millivolts(value) is not None
    return value[:1].isdigit() and bool(_RATE.fullmatch(f"{key.lower()}=1"))


def stated_lead(lines: Sequence[str]) -> str:
    """Return the lead that a line such as "Lead,Lead I" names, or ""."""
    for line in lines:
        key, *values = _fields(line) or [""]
        is_key = names.is_lead_word(key) or key.lower() in ("label", "labels", "channel", "signal")
        if is_key and values and list(filter(names.is_lead, values)) == values[:1]:
            return values[0]
    # In a language not listed, the word for "lead" is in both cells, on the line above the unit.
    for line, following in pairwise(lines):
        cells = _fields(line)[:2]
        if len(cells) == 2 and stated_unit([following]) and (lead := names.lead_beside(*cells)):
            return f"Lead {lead}"
    return ""


def listed_channels(lines: Sequence[str]) -> list[Channel]:
    """Return the channels of a list such as BIOPAC's: "2 channels", then a name and a unit each."""
    for index, line in enumerate(lines):
        if match := re.fullmatch(r"(\d{1,3}) channels?\W*", line):
            listed = [cell.strip(" \t,") for cell in lines[index + 1 :][: 2 * int(match[1])]]
            return list(map(Channel, listed[::2], listed[1::2]))
    return []


def described_channels(lines: Sequence[str]) -> list[Channel]:
    """Return the columns that OpenSignals (BITalino, biosignalsplux) describes in JSON."""
    for line in lines:
        if line.startswith("# {") and '"column"' in line:
            try:
                return [c for device in json.loads(line[1:]).values() for c in _device(device)]
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                raise InputError("its OpenSignals header is damaged; export it again") from error
    return []


def _device(device: dict[str, Any]) -> list[Channel]:
    sensors = dict(zip(device["label"], device["sensor"], strict=False))
    # The columns without a sensor are the counter and the digital inputs and outputs.
    return [
        Channel(
            name,
            sensor=str(sensors.get(name, "")),
            is_signal=name in sensors or not _DIGITAL.fullmatch(name),
        )
        for name in map(str, device["column"])
    ]


def _fields(line: str) -> list[str]:
    cells = (cell.strip(" \"'#%") for cell in _FIELDS.split(line[:_LONGEST_LINE]))
    return [cell for cell in cells if cell]


def _about_another_signal(line: str) -> bool:
    match = _RATE.search(line)
    before = line[: match.start()] if match else ""
    return names.says_other_signal(re.split(r"[,;\t|]", before)[-1])


def _is_title(line: str) -> bool:
    """Tell whether a line says little but a frequency, as "ECG, 250 Hz" does."""
    rest = names.words(_IN_HERTZ.sub("", line))
    return all(names.says_ecg(word) or names.says_nothing(word) or word == "at" for word in rest)


def _rates(pattern: re.Pattern[str], line: str) -> list[float]:
    rates = []
    for unit_before, number, unit_after in pattern.findall(line):
        rate = float(number.replace(",", "."))
        # No ECG is sampled at 1.000 Hz, so there the mark groups thousands.
        grouped = re.fullmatch(r"[1-9]\d?[.,]\d{3}", number) and rate < 50
        rates.append(rate * 1000 if "khz" in (unit_before, unit_after) or grouped else rate)
    return [rate for rate in rates if rate > 0]


def _interval_rates(line: str) -> list[float]:
    rates = []
    for unit_before, number, unit_after in _INTERVAL.findall(line) + _PER_SAMPLE.findall(line):
        value = float(number.replace(",", "."))
        # Without a unit, only a small fraction is surely in seconds.
        size = units.seconds(unit_before or unit_after or ("s" if value <= 0.02 else ""))
        if size and value * size > 0:
            rate = 1 / (value * size)
            rates.append(float(round(rate)) if abs(rate - round(rate, 0)) < 1e-3 * rate else rate)
    return rates
