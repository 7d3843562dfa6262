"""Text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from app.domain.errors import InvalidInput, Problem

DELIMITERS = (",", ";", "\t", "|")
HEAD_ROWS = 50
"""How far down a header is looked for."""


def head(text: str, delimiter: str) -> list[list[str]]:
    """The first rows, read leniently: enough to tell whether this is the delimiter."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(islice(_reader(text[:500_000], delimiter, strict=False), HEAD_ROWS))
    return rows


def split(file: str, text: str, delimiter: str) -> list[list[str]]:
    """Every row, empty ones too, so that positions match a spreadsheet's row numbers.

    Quoting is strict, because a quote that is never closed would swallow the rows after it.
    """
    with suppress(csv.Error):
        return list(_reader(text, delimiter, strict=True))
    unpadded = re.sub(rf'"[ \xa0]+(?=[{delimiter}\r\n]|\Z)', '"', text)
    rows: list[list[str]] = []
    try:
        for row in _reader(unpadded, delimiter, strict=True):
            rows.append(row)
    except csv.Error as error:
        message = f"has a quote that is misplaced or never closed, or an overlong cell ({error})"
        raise InvalidInput([Problem(message, place=f"{file} row {len(rows) + 1}")]) from None
    return rows


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
