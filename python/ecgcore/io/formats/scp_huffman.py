"""The Huffman coding of SCP-ECG's samples."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

_DEFAULT_TABLE = 19999
_ENTRY = struct.Struct("<BBBhI")
_LONGEST_BITS = 32


class Code(NamedTuple):
    """What a prefix stands for."""

    value: int
    extra_bits: int = 0  # if any, they hold a signed number
    switches: bool = False  # to the table whose number, from 1, is `value`


Table = dict[str, Code]

# A value up to 8 is its size in ones, a zero and its sign. Larger ones follow an escape.
DEFAULT: Table = {"0": Code(0), "1" * 9 + "0": Code(0, 8), "1" * 10: Code(0, 16)}
DEFAULT |= {"1" * abs(n) + f"0{n < 0:d}": Code(n) for n in range(-8, 9) if n}


def read_tables(section: bytes) -> list[Table]:
    """Return the tables of section 2."""
    (count,), at = struct.unpack_from("<H", section), 2
    if count == _DEFAULT_TABLE:
        return [DEFAULT]
    tables: list[Table] = []
    for _ in range(count):
        (entries,), at = struct.unpack_from("<H", section, at), at + 2
        tables.append({})
        for _ in range(entries):
            prefix, total, mode, value, code = _ENTRY.unpack_from(section, at)
            at += _ENTRY.size
            if not prefix <= total or not 0 < total <= prefix + _LONGEST_BITS:
                raise ValueError
            # The prefix is stored with its first bit lowest.
            tables[-1][f"{code:032b}"[::-1][:prefix]] = Code(value, total - prefix, mode == 0)
    return tables


def decode(data: bytes, tables: Sequence[Table], most: int) -> list[int]:
    """Return the values in a lead's bytes, up to `most` of them."""
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""
    table, at = tables[0], 0
    values: list[int] = []
    while len(values) < most:
        for end in range(at, min(at + _LONGEST_BITS, len(bits)) + 1):
            if code := table.get(bits[at:end]):
                break
        else:
            break
        at = end + code.extra_bits
        if at > len(bits):
            break
        if code.switches:
            if code.value < 1:
                raise ValueError
            table = tables[code.value - 1]
        elif code.extra_bits:
            values.append(int(bits[end:at], 2) - (int(bits[end]) << code.extra_bits))
        else:
            values.append(code.value)
    return values
