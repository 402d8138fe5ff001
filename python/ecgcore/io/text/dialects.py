"""Telling the separator and the decimal mark from the rows themselves."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecgcore._errors import InputError
from ecgcore.io.content import only_counts
from ecgcore.io.text.cells import SPACES, Dialect

# The comma comes after the marks that cannot also be part of a number.
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_JUDGED_ROWS = 60
_LENIENT = [Dialect(";", decimal, grouped=True) for decimal in ".,"]
_ONE_COMMA = re.compile(r"\s*([-+]?\d+)(?:,(\d+)(?:[eE][-+]?\d+)?)?\s*")
_WHOLE = re.compile(r"-?\d+")
_DIGITS = re.compile(r"([-+]?[\d.,]+)(?:[eE][-+]?\d+)?")
_EARLY = re.compile(r"\d+|0[.,]\d+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")


def find_dialect(lines: Sequence[str], first_lines: Sequence[str]) -> Dialect:
    """Return the dialect that reads most of `lines`, which are from the body of a table."""
    judged = lines[:: max(1, len(lines) // _JUDGED_ROWS)]
    pairs = [_ONE_COMMA.fullmatch(line) for line in lines]
    if sum(pair is not None for pair in pairs) > 0.9 * len(lines):
        separator = ";" if _comma_is_in_numbers([pair for pair in pairs if pair]) else ","
    else:
        separator = max(_SEPARATORS, key=lambda mark: _score(mark, judged))
    rows = [Dialect(separator).split(line) for line in lines]
    if separator == "," and _splits_decimals(rows):
        raise InputError(
            "a comma is both its separator and its decimal mark; "
            "export it with semicolons or decimal points"
        )
    # Only its first rows show whether a time such as 1.004 has passed one or a thousand.
    first_rows = (Dialect(separator).split(line) for line in first_lines)
    rows += [row for row in first_rows if len(row) == len(rows[0]) and _EARLY.fullmatch(row[0])]
    return Dialect(separator, *_marks(rows))


def _score(separator: str, lines: Sequence[str]) -> float:
    """Return the share of the lines' digits that end up in numbers or times, in even rows."""
    rows = [Dialect(separator).split(line) for line in lines]
    cells = [cell for row in rows for cell in row]
    read = [c for c in cells if any(d.kind(c) in ("number", "clock") for d in _LENIENT)]
    # "512 498" is two numbers, unless a separator elsewhere in the line says otherwise.
    if all(len(row) == 1 for row in rows) and separator != SPACES:
        read = [cell for cell in read if not re.search(r"\d \d", cell)]
    share = sum(map(str.isdigit, "".join(read))) / max(1, sum(map(str.isdigit, "".join(cells))))
    splits = sum(len(row) > 1 for row in rows) > len(rows) / 2
    if splits and separator in "\t;|" and read:
        return 2 + share
    # In "0,004 -0,335" the commas leave a space between digits.
    if splits and separator == "," and not any(re.fullmatch(r"\d+ +[-+]?\d+", c) for c in cells):
        return share + 0.3 * bool(read)
    return share - 0.5 * (splits and separator == ",")


def _comma_is_in_numbers(pairs: list[re.Match[str]]) -> bool:
    """Tell "-335,250" as one number from the same as two columns."""
    both = [pair for pair in pairs if pair[2]]
    if not both or any(re.match(r"0\d", pair[2]) or pair[1] == "-0" for pair in both):
        return True
    first, second = (np.array([float(pair[i]) for pair in both]) for i in (1, 2))
    if len(both) < 0.5 * len(pairs):
        return True
    if only_counts(first) or only_counts(second) or len(both) < 3:
        return False
    if len(both) < 0.98 * len(pairs):
        return True
    # Decimals jump about from row to row, while a signal or a flag stays near its last value.
    jumpy = np.mean(np.abs(np.diff(second))) > 0.5 * np.mean(np.abs(second - np.median(second)))
    return bool(jumpy and np.abs(first).max() > 0 and len(np.unique(second)) > 1)


def _splits_decimals(rows: list[list[str]]) -> bool:
    """Tell whether rows such as "0,004,-0,035" hold half as many numbers as cells."""
    if not all(_WHOLE.fullmatch(cell) for row in rows for cell in row):
        return False
    wholes, fractions = ([cell for row in rows for cell in row[i::2]] for i in (0, 1))
    padded = [any(re.match(r"0\d", cell) for cell in cells) for cells in (wholes, fractions)]
    return padded == [False, True] and not any(cell.startswith("-") for cell in fractions)


def _marks(rows: list[list[str]]) -> tuple[str, bool]:
    """Return the decimal mark, and whether the other mark groups thousands."""
    votes: Counter[str] = Counter()
    doubtful: Counter[str] = Counter()  # 32,779 alone could be either
    grouping = set()
    for place in range(max(map(len, rows), default=0)):
        cells = (row[place] for row in rows if place < len(row))
        numerals = (re.sub("[ ']", "", cell) for cell in cells if _is_numeral(cell))
        numbers = [_DIGITS.findall(numeral)[-1] for numeral in numerals]
        marked = [number for number in numbers if "." in number or "," in number]
        if marked and all(map(_GROUPED.fullmatch, marked)):
            if _passes_a_thousand(numbers, marked):
                grouping.add("." if "." in marked[0] else ",")
            else:
                doubtful.update("." if "." in number else "," for number in marked)
            continue
        for number in marked:
            last = max(".,", key=number.rfind)
            if number.count(last) == 1:
                votes[last] += 1
                grouping |= set(number) & set(".,") - {last}
    if votes:
        grouping |= set(doubtful) - set(votes)
    votes.update({mark: count for mark, count in doubtful.items() if mark not in grouping})
    if not votes:
        return ("," if "." in grouping else "."), bool(grouping)
    (decimal, count), *other = votes.most_common()
    if other and other[0][1] > 0.05 * count and other[0][0] not in grouping:
        raise InputError("its numbers mix decimal points and commas; use one of them throughout")
    return decimal, bool(grouping - {decimal})


def _is_numeral(cell: str) -> bool:
    return any(dialect.parse(cell) for dialect in _LENIENT)


def _passes_a_thousand(numbers: list[str], marked: list[str]) -> bool:
    """Tell whether a column runs 998, 1.002 because it passes a thousand."""
    if any(len(number.lstrip("+-")) > len("999,999") for number in marked):
        return True
    plain = [abs(float(number)) for number in numbers if number.lstrip("+-").isdigit()]
    least = min(abs(float(number.replace(",", "."))) for number in marked)
    counts_up = len(plain) >= _JUDGED_ROWS and only_counts(np.array(plain))
    return len(plain) > 1 and 100 <= max(plain) < 1000 and (least < 10 or counts_up)
