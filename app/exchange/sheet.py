"""Finds a table in a file: its delimiter, its header, and the cells under each known column."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from app.domain.errors import InvalidInput, Problem
from app.exchange.delimited import DELIMITERS, head, split
from app.exchange.tables import TABLES, Table, name_key

_NO_DATA = ("", "```")  # the fence ends a table that was pasted from a chat or a wiki


@dataclass(frozen=True)
class Sheet:
    """A table's cells as text, by column."""

    file: str
    table: Table
    delimiter: str
    rows: list[int]
    """The row number, as a spreadsheet shows it, of each position in `cells`."""
    cells: dict[str, list[str]]
    problems: list[Problem] = field(default_factory=list)
    """Rows that had to be left out of `cells`."""


@dataclass(frozen=True)
class Header:
    table: Table
    delimiter: str
    row: int
    headings: list[str]
    known: frozenset[str]

    @property
    def missing(self) -> list[str]:
        return [name for name in self.table.required if name not in self.known]


def find_header(text: str, table: Table) -> Header | None:
    """The row, and the delimiter, that name most of the table's columns."""
    candidates = (
        Header(table, delimiter, number, row, frozenset(filter(None, map(table.column_for, row))))
        for delimiter in DELIMITERS
        for number, row in enumerate(head(text, delimiter), 1)
    )
    return max((each for each in candidates if each.known), key=lambda each: len(each.known), default=None)


def recognise(text: str) -> Table | None:
    """The one table that has its required columns here, and explains most of the header."""
    headers = (find_header(text, table) for table in TABLES.values())
    fits = [
        header
        for header in headers
        if header and not header.missing and 2 * len(header.known) > sum(1 for cell in header.headings if cell.strip())
    ]
    most = max((len(header.known) for header in fits), default=0)
    best = [header.table for header in fits if len(header.known) == most]
    return best[0] if len(best) == 1 else None


def read_sheet(file: str, text: str, header: Header, notes: list[str]) -> Sheet:
    headings = [heading.strip() for heading in header.headings]
    while not headings[-1]:
        headings.pop()
    positions = _positions(file, header, headings, notes)
    lines = split(file, text, header.delimiter)
    if any("".join(line).strip() for line in lines[: header.row - 1]):
        notes.append(f"{file}: the text above the header in row {header.row} was not read")

    width, rows, body, problems = len(headings), [], [], []
    for number, line in enumerate(lines[header.row :], header.row + 1):
        if "".join(line).strip() in _NO_DATA or line == header.headings:
            continue
        if len(line) < width:
            line.extend([""] * (width - len(line)))
        elif len(line) > width and (extra := " ".join(line[width:]).strip()):
            message = (
                f"lies beyond the header's {width} columns; put quotes around cells that hold {header.delimiter!r}"
            )
            problems.append(Problem(message, value=extra[:80], place=f"{file} row {number}"))
            continue
        rows.append(number)
        body.append(line)
    cells = {name: [line[position].strip() for line in body] for name, position in positions.items()}
    return Sheet(file, header.table, header.delimiter, rows, cells, problems)


def _positions(file: str, header: Header, headings: Sequence[str], notes: list[str]) -> dict[str, int]:
    """Where each known column is. A column's own name wins over a synonym."""
    place = f"{file} row {header.row}"
    found = ", ".join(headings)[:200]
    problems = [
        Problem(f"this column is missing; the header has {found}", name, place=place) for name in header.missing
    ]
    positions = {}
    for name in header.table.columns:
        matches = [index for index, heading in enumerate(headings) if header.table.column_for(heading) == name]
        matches = [index for index in matches if name_key(headings[index]) == name_key(name)] or matches
        if len(matches) > 1:
            both = " and ".join(repr(headings[index]) for index in matches)
            problems.append(Problem(f"is given by more than one column ({both}); keep one", name, place=place))
        elif matches:
            positions[name] = matches[0]
    if problems:
        raise InvalidInput(problems)
    for index, heading in enumerate(headings):
        if index not in positions.values():
            column = f"{heading!r} is not known" if heading else f"{index + 1} has no heading"
            notes.append(f"{file}: column {column} and was not read")
    return positions
