"""Delimited text, plain or gzipped."""

from ecgcore.io.channels import Contents
from ecgcore.io.source import Source
from ecgcore.io.table import table_contents
from ecgcore.io.text.reader import read_text


def recognise(source: Source) -> bool:
    """Take any file: the reader says best why one is no table."""
    return bool(source.head)


def read(source: Source) -> Contents:
    """Open a table of samples."""
    return table_contents(read_text(source.path, source.lead), source.fs, source.lead)
