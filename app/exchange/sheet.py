"""Finds a table in a file: its delimiter, its header, and the cells under each known column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from app.domain.errors import InvalidInput, Problem
from app.exchange.grid import Grid
from app.exchange.tables import Table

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


def find_header(grid: Grid, table: Table) -> Header | None:
    """The row, and the delimiter, that name most of the table's columns."""
    candidates = (
        Header(table, delimiter, number, row, frozenset(filter(None, map(table.column_for, row))))
        for delimiter, head in grid.heads.items()
        for number, row in enumerate(head, 1)
    )
    return max((each for each in candidates if each.known), key=lambda each: len(each.known), default=None)


def likely_headings(grid: Grid) -> list[str]:
    """The first of the fullest rows, for a person to choose from when no heading is known."""
    rows = (row for head in grid.heads.values() for row in head)
    return max(rows, key=lambda row: sum(map(bool, row)), default=[])


def recognise(grid: Grid, tables: Iterable[Table]) -> Table | None:
    """The one table that has its required columns here, and explains most of the header."""
    headers = (find_header(grid, table) for table in tables)
    fits = [
        header
        for header in headers
        if header and not header.missing and 2 * len(header.known) > sum(1 for cell in header.headings if cell.strip())
    ]
    most = max((len(header.known) for header in fits), default=0)
    best = [header.table for header in fits if len(header.known) == most]
    return best[0] if len(best) == 1 else None


def read_sheet(grid: Grid, header: Header, notes: list[str]) -> Sheet:
    file, lines = grid.file, iter(grid.lines(header.delimiter))
    headings = [heading.strip() for heading in header.headings]
    while not headings[-1]:
        headings.pop()
    positions = _positions(file, header, headings, notes)
    above = list(islice(lines, header.row))[:-1]
    if any("".join(line).strip() for line in above):
        notes.append(f"{file}: the text above the header in row {header.row} was not read")

    width, rows, problems = len(headings), [], []
    cells: dict[str, list[str]] = {name: [] for name in positions}
    for number, line in enumerate(lines, header.row + 1):
        if "".join(line).strip() in _NO_DATA or line == header.headings:
            continue
        if len(line) < width:
            line.extend([""] * (width - len(line)))
        elif header.delimiter and len(line) > width and (extra := " ".join(line[width:]).strip()):
            message = (
                f"lies beyond the header's {width} columns; put quotes around cells that hold {header.delimiter!r}"
            )
            problems.append(Problem(message, value=extra[:80], place=f"{file} row {number}"))
            continue
        rows.append(number)
        for name, position in positions.items():
            cells[name].append(line[position].strip())
    return Sheet(file, header.table, header.delimiter, rows, cells, problems)


def _positions(file: str, header: Header, headings: Sequence[str], notes: list[str]) -> dict[str, int]:
    """Where each known column is."""
    place = f"{file} row {header.row}"
    found = ", ".join(headings)[:200]
    problems, positions = [], {}
    for name in header.table.columns:
        matches, chosen = header.table.positions(name, headings), header.table.chosen.get(name)
        if chosen and not matches:
            message = f"is not a heading, or is chosen for another column too; the header has {found}"
            problems.append(Problem(message, name, chosen, place))
        elif name in header.missing:
            message = (
                f"this column is missing; the header has {found}; to use one of those, give --column {name}=HEADING"
            )
            problems.append(Problem(message, name, place=place))
        if len(matches) > 1:
            both = " and ".join(repr(headings[index]) for index in matches)
            problems.append(
                Problem(
                    f"is given by more than one column ({both}); keep one, or give --column {name}=HEADING",
                    name,
                    place=place,
                )
            )
        elif matches:
            positions[name] = matches[0]
    if problems:
        raise InvalidInput(problems)
    for index, heading in enumerate(headings):
        if index not in positions.values():
            column = f"{heading!r} is not known" if heading else f"{index + 1} has no heading"
            notes.append(f"{file}: column {column} and was not read")
    return positions
