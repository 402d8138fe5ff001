"""Delimited text, plain or gzipped."""

from ecgcore.io.channels import Contents
from ecgcore.io.intervals import refuse_intervals
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents
from ecgcore.io.text.reader import read_text


def recognise(source: Source) -> bool:
    """Take any file: the reader says best why one is no table."""
    return bool(source.head)


def read(source: Source) -> Contents:
    """Open a table of samples."""
    table = read_text(source.path, source.lead)
    if source.lead is None:
        refuse_intervals(table, source.fs is not None)
    return table_contents(table, source.fs, source.lead)
