"""A script that writes a workbook's sheets as tab-separated text, and sends their sizes, pickled.

The arguments are the workbook, the folder for the sheets, and the most bytes of memory to use:
a sheet is held as a full grid, which one far-off cell can make vast.
"""

import datetime
import pickle
import sys
from contextlib import suppress
from pathlib import Path


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if type(cell) is datetime.date:  # a stamp that falls on midnight
        cell = datetime.datetime.combine(cell, datetime.time())
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).split())


def _write_sheets(path: str, folder: Path, most_bytes: int) -> list[int]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    with Path(path).open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    heights = []
    for index, about in enumerate(book.sheets_metadata):
        is_grid = about.typ == SheetTypeEnum.WorkSheet
        rows = book.get_sheet_by_index(index).to_python() if is_grid else []
        with (folder / f"{index}.tsv").open("w", encoding="utf-8-sig") as text:
            for row in rows:
                text.write("\t".join(map(_text, row)) + "\n")
                # A long text can be stored once and shown in every cell.
                most_bytes -= sum(len(cell) for cell in row if isinstance(cell, str))
                if most_bytes < 0:
                    raise MemoryError
        heights.append(len(rows))
    return heights


if __name__ == "__main__":
    pickle.dump(_write_sheets(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])), sys.stdout.buffer)
