"""Cells to records, with every bad row reported."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any
from zoneinfo import ZoneInfo

from app.domain.errors import InvalidInput, Problem
from app.domain.folder import Origin
from app.domain.progress import Progress, unwatched
from app.domain.records import Record
from app.exchange.cells import PLACEHOLDERS, read_boolean, read_text
from app.exchange.grid import Failed
from app.exchange.numbers import number_reader
from app.exchange.options import ReadOptions
from app.exchange.sheet import Sheet
from app.exchange.tables import Kind
from app.exchange.times import TimeReader

_Faults = defaultdict[int, list[Problem]]
"""What is wrong with each position of a sheet."""


def read_records(sheet: Sheet, options: ReadOptions, notes: list[str]) -> tuple[list[Record], Origin]:
    """Raises `InvalidInput` with all that is wrong."""
    records, origin, problems = sift_records(sheet, options, notes, unwatched)
    if problems:
        raise InvalidInput(problems)
    return records, origin


def sift_records(
    sheet: Sheet, options: ReadOptions, notes: list[str], progress: Progress
) -> tuple[list[Record], Origin, list[Problem]]:
    """The good rows, where they are, and what is wrong with the others."""
    faults: _Faults = defaultdict(list)
    rows = _typed_rows(sheet, options, faults, notes)
    table = sheet.table
    key_of = attrgetter(*table.key) if table.key else None
    first_with: dict[object, int] = {}
    records: list[Record] = []
    numbers: list[int] = []
    repeats = 0
    for index, values in enumerate(rows):
        if index % 5000 == 0:
            progress(index / len(sheet.rows))
        try:
            record = table.record.parse(values)
        except InvalidInput as error:
            unreadable = {problem.field for problem in faults[index]}
            faults[index] += [
                _as_written(each, sheet, index) for each in error.problems if each.field not in unreadable
            ]
            continue
        if index in faults:
            continue
        first = first_with.setdefault(key_of(record), len(records)) if key_of else len(records)
        if first == len(records):
            records.append(record)
            numbers.append(sheet.rows[index])
        elif records[first] == record:
            repeats += 1
        else:
            faults[index].append(_clash(table.key, records[first], numbers[first], record))

    found = (
        replace(problem, place=f"{sheet.file} row {sheet.rows[index]}")
        for index in sorted(faults)
        for problem in faults[index]
    )
    if repeats:
        notes.append(f"{sheet.file}: rows that repeat an earlier row were read once ({repeats})")
    return records, Origin(sheet.file, numbers), [*sheet.problems, *found]


def _typed_rows(sheet: Sheet, options: ReadOptions, faults: _Faults, notes: list[str]) -> Iterator[dict[str, Any]]:
    """Each row's values, less those that are not given or cannot be read."""

    def cells_of(*kinds: Kind) -> Iterator[str]:
        return (cell for name, cells in sheet.cells.items() if sheet.table.columns[name] in kinds for cell in cells)

    times = TimeReader(cells_of(Kind.DATE, Kind.INSTANT), ZoneInfo(options.timezone), options.date_order)
    readers: dict[Kind, Callable[[str], object]] = {
        Kind.TEXT: read_text,
        Kind.LIST: read_text,
        Kind.NUMBER: number_reader(cells_of(Kind.NUMBER), sheet.delimiter, options.decimal),
        Kind.BOOLEAN: read_boolean,
        Kind.DATE: times.day,
        Kind.INSTANT: times.instant,
    }
    columns = []
    for name, cells in sheet.cells.items():
        kind = sheet.table.columns[name]
        # A quantity of "n/a" must not become the default of 1, and "NA" may be a code.
        may_be_unknown = kind is not Kind.TEXT and sheet.table.record.model_fields[name].default is None
        columns.append((name, cells, readers[kind], PLACEHOLDERS if may_be_unknown else {""}))
    for index in range(len(sheet.rows)):
        row = {}
        for name, cells, read, not_given in columns:
            if type(cell := cells[index]) is Failed:
                message = "is a formula with an error or no saved result; mend it, and save the workbook again"
                faults[index].append(Problem(message, name, cell[:80]))
            elif cell not in not_given:
                try:
                    row[name] = read(cell)
                except ValueError as error:
                    faults[index].append(Problem(str(error), name, cell[:80]))
        yield row
    notes.extend(f"{sheet.file}: {assumption}" for assumption in sorted(times.assumed))


def _as_written(problem: Problem, sheet: Sheet, index: int) -> Problem:
    """Quote the cell, not the value that it became."""
    cells = sheet.cells.get(problem.field or "")
    return replace(problem, value=cells[index][:80] or None) if cells else problem


def _clash(key: tuple[str, ...], first: Record, first_row: int, second: Record) -> Problem:
    differing = ", ".join(name for name, value in first if getattr(second, name) != value)
    value = ", ".join(str(getattr(second, name)) for name in key)
    return Problem(f"is also in row {first_row}, with a different {differing}", ", ".join(key), value)
