"""From a file's bytes, gzipped or not, to text with plain line ends, signs and spaces."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from ecgcore._errors import InputError

_BLOCK_CHARACTERS = 2**22
# A day at 1 kHz on one line takes about 600 MB.
_MAX_LINE_CHARACTERS = 2**30
_SNIFFED_BYTES = 2**14
_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A code page changes no digit, only names and units, so it is known by those that it spells.
_TELLTALES = {
    "cp1251": "ЭКГ|ЕКГ|Время|мкВ|мВ",
    "cp932": "心電|時間|時刻|μV",
    "gb18030": "心电|时间|μV",
    "cp949": "심전도|시간",
    "cp1252": "µ[Vs]",
    "cp850": "µ[Vs]",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive; unpack it, or save the sheet as CSV",
    b"%PDF": "a PDF; export the samples as CSV or EDF",
}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_AS_LATIN_1 = "ecgcore.latin-1"
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_LOOKALIKES = {
    **dict.fromkeys("\u2212\u2013", "-"),
    **dict.fromkeys("\u00a0\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    **dict.fromkeys("\u201c\u201d", '"'),
    "\u2019": "'",
}


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(_AS_LATIN_1, _as_latin_1)


def blocks(path: Path) -> Generator[str, None, None]:
    """Yield a file's text in pieces of whole lines, each ending in a newline."""
    with _open(path) as file:
        encoding = _encoding(file.read(_SNIFFED_BYTES), path)
    with io.TextIOWrapper(_open(path), encoding, errors=_AS_LATIN_1) as text:
        while block := text.read(_BLOCK_CHARACTERS):
            rest = text.readline(_MAX_LINE_CHARACTERS)
            if len(rest) == _MAX_LINE_CHARACTERS:
                raise InputError("it has a line of over 1 GB; write one sample to a line")
            yield _plain(block + rest)


def rough_start(stored: bytes) -> bytes:
    """Return the start of a file's text well enough to look for ASCII in it."""
    if stored.startswith(_GZIP_MAGIC):
        with suppress(zlib.error):
            stored = zlib.decompressobj(zlib.MAX_WBITS + 16).decompress(stored, _SNIFFED_BYTES)
    return stored.replace(b"\0", b"")


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        zipped = file.read(2) == _GZIP_MAGIC
    return cast("IO[bytes]", gzip.open(path)) if zipped else path.open("rb")


def _encoding(head: bytes, path: Path) -> str:
    for signature, what in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise InputError(f"it is {what}")
    encoding = _likeliest_encoding(head)
    text = head.decode(encoding, "replace").rstrip("\0")
    if len(_CONTROL_CHARACTERS.findall(text)) > 0.02 * len(text) or (head and not text):
        if path.suffix.lower() == ".dat":
            raise InputError(f"it is binary, and has no WFDB header; put {path.stem}.hea beside it")
        raise InputError(
            "it is binary, in no known format; export it as CSV, EDF, WFDB, .mat or .npy"
        )
    return encoding


def _likeliest_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (head[start::2].count(0) / max(1, len(head) // 2) for start in (0, 1))
    if abs(even - odd) > 0.7:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Text in a code page is hardly ever valid UTF-8, so a few bad bytes among good ones are strays.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    if 2 * text.count("\ufffd") > len(re.findall(r"[^\x00-\x7f]", text)):
        telling = (
            e for e, words in _TELLTALES.items() if re.search(words, head.decode(e, "replace"))
        )
        return next(telling, "cp1252")
    return "utf-8"


def _plain(block: str) -> str:
    if not block.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            block = block.replace(lookalike, plain)
        block = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), block)
    # Loggers pad a file with NUL, and DOS ends one with Ctrl-Z.
    for padding in "\0\x1a":
        if padding in block:
            block = block.replace(padding, "")
    return block if block.endswith("\n") else block + "\n"
