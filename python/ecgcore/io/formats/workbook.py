"""Excel and OpenDocument workbooks, whose sheets are read as the same table in text would be."""

import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from ecgcore._errors import InputError
from ecgcore.io import expansion, libraries
from ecgcore.io.channels import Contents
from ecgcore.io.faults import blamed_on_file
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents
from ecgcore.io.text.preamble import stated_rate
from ecgcore.io.text.reader import read_text

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = (b"xl/workbook", b"xl/worksheets", b"xl/_rels", b"opendocument.spreadsheet")
# A sheet with more rows than this is data, and its header speaks only for itself.
_MOST_INFO_ROWS = 100
_BASE_MEMORY_BYTES = 2**28


def recognise(source: Source) -> bool:
    """Tell a workbook from the other archives."""
    marked = source.suffix in SUFFIXES or any(mark in source.head for mark in _MARKS)
    return source.head.startswith(_OLE) or (source.head.startswith(_ZIP) and marked)


def read(source: Source) -> Contents:
    """Open the longest sheet that names an ECG, or else the longest that is a table of samples."""
    libraries.require("python_calamine", "a workbook")
    with tempfile.TemporaryDirectory(prefix="ecgcore-") as folder:
        heights = _write_sheets(source, folder)
        sheets = [Path(folder, f"{index}.tsv") for index in range(len(heights))]
        short = [s for s, rows in zip(sheets, heights, strict=True) if rows <= _MOST_INFO_ROWS]
        # Exports often give the rate on a sheet of settings.
        rate = stated_rate([line for s in short for line in s.read_text("utf-8-sig").splitlines()])
        opened: list[tuple[int, Contents]] = []
        faults: list[InputError] = []
        # Beside a long sheet, the short ones hold settings and results.
        least = _MOST_INFO_ROWS if len(short) < len(sheets) else 0
        tried = sorted(
            (i for i, rows in enumerate(heights) if rows > least), key=lambda i: -heights[i]
        )
        for index in tried:
            try:
                table = read_text(sheets[index])
                table = replace(table, fs=table.fs or rate)
                opened.append((index, table_contents(table, source.fs, source.lead)))
            except InputError as error:
                faults.append(error)
    if not opened:
        raise faults[0] if faults else InputError("its sheets are empty; export it again")
    index, contents = max(opened, key=lambda pair: any(c.is_ecg for c in pair[1].channels))
    if len(tried) > 1:
        # A sheet's name may be the patient's.
        contents.notes.append(f"Sheet {index + 1} of {len(sheets)} was read, and no other.")
    return contents


def _write_sheets(source: Source, folder: str) -> list[int]:
    size = source.path.stat().st_size
    with blamed_on_file("it is a damaged, locked or oversized workbook, or no workbook at all"):
        expanded = size
        if source.head.startswith(_ZIP):
            with zipfile.ZipFile(source.path) as archive:
                expanded = sum(member.file_size for member in archive.infolist())
            expansion.check_expansion(expanded, size)
        memory = _BASE_MEMORY_BYTES + 40 * expanded
        heights: list[int] = libraries.run_apart("workbook_loader.py", source.path, folder, memory)
    return heights
