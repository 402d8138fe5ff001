"""XML and JSON from strangers: parsed within limits, and never quoted in a message."""

import base64
import codecs
import json
import math
import re
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ecgcore._errors import InputError
from ecgcore._types import Floats
from ecgcore.io import names
from ecgcore.io.source import Source

MAX_BYTES = 256 * 2**20
MAX_DEPTH = 100
MAX_ELEMENTS = 1_000_000
_TOO_DEEP = f"it is nested over {MAX_DEPTH} deep, the limit; export it again"
# Carts let these into names and comments, although XML forbids them.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NUMBERS_PIECE = re.compile(r".{1,1000000}\S*", re.DOTALL)
_SPACE = re.compile(r"\s*")


def opening(source: Source) -> str:
    """Return the start of a file as text."""
    return _decoded(source.head)


def has_element(source: Source, tag: str) -> bool:
    """Tell whether a file is XML with this element near its start."""
    text = opening(source)
    return text.startswith("<") and bool(re.search(rf"<(\w+:)?{tag}[\s>]", text))


def read_xml(path: Path) -> Element:
    """Return a document's root, with no namespace in any tag. No other file is opened."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = elements = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        if elements > MAX_ELEMENTS:
            raise InputError(f"it has over {MAX_ELEMENTS:,} elements, the limit; export one ECG")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_declaration(*_: object) -> None:
        raise InputError(
            "it declares XML entities or attributes, of which none are allowed; "
            "remove its DOCTYPE, or export it again"
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(_CONTROL_CHARACTERS.sub(" ", _text(path)), True)
    except expat.ExpatError as error:
        raise InputError(
            f"its XML is cut short or damaged at line {error.lineno:,}; copy or export it again"
        ) from None
    return builder.close()


def read_json(path: Path) -> list[Any]:
    """Return a file's one value, or its values if each line has one."""
    text, decoder = _text(path).rstrip(), json.JSONDecoder(strict=False, parse_int=float)
    values: list[Any] = []
    at = 0
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            at = space.end() if (space := _SPACE.match(text, at)) else at
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"its JSON is cut short or damaged at line {error.lineno:,}; copy or export it again"
        ) from None
    level = values
    for _ in range(MAX_DEPTH + 1):
        lists = [node for node in level if isinstance(node, list)]
        objects = [node.values() for node in level if isinstance(node, dict)]
        if not (level := list(chain(*lists, *objects))):
            return values
    raise InputError(_TOO_DEEP)


def number(text: object, what: str, default: float | None = None) -> float:
    """Return a field's number, or `default` if the field is absent or empty."""
    written = "" if text is None else str(text).strip()
    if not written and default is not None:
        return default
    try:
        # Some systems write their locale's decimal comma.
        value = float(written.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"its {what} is missing or not a number; export it again")
    return value


def numbers(text: str, words: Mapping[str, str] | None = None) -> Floats:
    """Return the numbers in a list with spaces between them; `words` stand for some."""
    parts = [np.empty(0)]
    try:
        for piece in _NUMBERS_PIECE.finditer(text):
            cells = piece[0].split()
            parts.append(np.array([words.get(c, c) for c in cells] if words else cells, np.float64))
    except ValueError:
        raise InputError("its samples include text that is no number; export it again") from None
    return np.concatenate(parts)


def from_base64(text: str | None) -> bytes:
    """Return the bytes of a waveform."""
    try:
        return base64.b64decode("".join((text or "").split()), validate=True)
    except ValueError:
        raise InputError("its waveform is damaged Base64; copy or export it again") from None


def _text(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_BYTES // 2**20} MB for XML and JSON; "
            "export it in parts, or as EDF"
        )
    return _decoded(path.read_bytes())


def _decoded(data: bytes) -> str:
    """Go by the bytes: declarations often lie, and all that is read of a document is ASCII or µ."""
    if data.startswith(codecs.BOM_UTF16_LE) or data[1:2] == b"\0":
        text = data.decode("utf-16-le", "replace")
    elif data.startswith((codecs.BOM_UTF16_BE, b"\0")):
        text = data.decode("utf-16-be", "replace")
    else:
        text = names.decoded(data.removeprefix(codecs.BOM_UTF8))
    return text.lstrip("\ufeff \t\r\n")
