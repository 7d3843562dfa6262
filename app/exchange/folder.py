"""A pharmacy folder to and from files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from app.domain.errors import InvalidInput, Problem
from app.domain.folder import Folder, Origin
from app.domain.progress import Progress, part, unwatched
from app.exchange.delimited import text_grid
from app.exchange.encoding import decode
from app.exchange.grid import Grid
from app.exchange.limits import refusal
from app.exchange.matrix import read_matrix
from app.exchange.options import NO_TABLE, ReadOptions
from app.exchange.preview import Source, first_rows
from app.exchange.reading import sift_records
from app.exchange.settings_file import SETTINGS_FILE, read_settings, write_settings
from app.exchange.sheet import Sheet, find_header, likely_headings, read_sheet, recognise
from app.exchange.sources import EXPECTED, SUFFIXES, files_at, not_read, table_called, table_of, unpacked
from app.exchange.tables import TABLES, Table, table_named
from app.exchange.workbook import is_workbook, sheet_grids
from app.exchange.writing import write_table

__all__ = ["ReadOptions", "Reading", "examine", "read_files", "read_path", "template", "write_files"]

_DEFAULTS = ReadOptions()
_REFERRED_TO = ("settings", "products", "items", "lots")


@dataclass
class Reading:
    """The good rows of some files, and all that is wrong with the rest."""

    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    sources: dict[str, Source] = field(default_factory=dict)
    can_be_checked: bool = True
    """False if rows that others refer to may be missing, so that checking references would mislead."""
    _parts: dict[str, Any] = field(default_factory=dict)
    _files: dict[str, str] = field(default_factory=dict)
    _places: dict[str, Origin] = field(default_factory=dict)

    @property
    def good_rows(self) -> Folder:
        return Folder(**self._parts, notes=tuple(self.notes), places=self._places)

    def whole(self) -> Folder:
        if self.problems:
            raise InvalidInput(self.problems)
        return self.good_rows

    def add_file(self, file: str, data: bytes, alone: bool, progress: Progress) -> None:
        if _is_settings(file):
            self._claim("settings", file)
            given = self._parts["settings"] = read_settings(file, decode(file, data, self.options.encoding, self.notes))
            self.options = replace(self.options, timezone=given.get("timezone", self.options.timezone))
        elif is_workbook(file, data):
            grids = sheet_grids(file, data, self.notes)
            for index, (grid, table) in enumerate(self._sheet_tables(file, grids)):
                self._add_grid(file, grid, table, part(progress, index, len(grids)))
        elif alone or file.lower().endswith(SUFFIXES) or file in self.options.chosen_tables:
            grid = text_grid(file, decode(file, data, self.options.encoding, self.notes))
            self._add_grid(file, grid, table_of(file), progress)
        else:
            self.notes.append(not_read(file))

    def refuse(self, error: InvalidInput, table: str | None = None) -> None:
        self.problems += error.problems
        self.can_be_checked &= table is not None and table not in _REFERRED_TO

    def check_complete(self, files: Mapping[str, bytes]) -> None:
        """Something was read, and no choice was passed over."""
        names = [*files, *self.sources]
        for name in self.options.chosen_tables:
            if name and not any(each == name or each.endswith(f"[{name}]") for each in names):
                self.problems.append(Problem(f"is none of {', '.join(names)}", "--table", name))
        if not self.problems and not self._parts:
            message = f"is not recognised by its name or its header; give --table, or name it {EXPECTED}"
            self.problems += [Problem(message, place=file) for file in files] or [Problem("No file was given.")]
        read = [TABLES[name] for name in self._parts if name in TABLES]
        for table, column in () if self.problems else self.options.chosen_columns:
            if not any(table in ("", each.name) and column in each.columns for each in read):
                self.problems.append(Problem("is not a column of a table that was read", "--column", column))

    def _sheet_tables(self, file: str, grids: list[Grid]) -> Iterator[tuple[Grid, Table | None]]:
        """A sheet's name counts first. A table in the file's name goes to the sheets that fit it, or to the first."""
        named, fitting = table_of(file), []
        if named and not any(table_called(grid.title) is named for grid in grids):
            free = [grid for grid in grids if not table_called(grid.title)]
            headers = ((grid, find_header(grid, self.options.mapped(named))) for grid in free)
            fitting = [grid.file for grid, header in headers if header and not header.missing]
            fitting = fitting or [grid.file for grid in free[:1]]
        return ((grid, named if grid.file in fitting else table_called(grid.title)) for grid in grids)

    def _add_grid(self, file: str, grid: Grid, table: Table | None, progress: Progress) -> None:
        self.sources[grid.file] = Source(name=grid.file)
        choices = self.options.chosen_tables
        chosen = next((choices[name] for name in (grid.file, grid.title or file, file, "") if name in choices), None)
        if chosen == NO_TABLE:
            self.notes.append(f"{grid.file}: not read, as asked")
            return
        table = TABLES[chosen] if chosen else table or recognise(grid, map(self.options.mapped, TABLES.values()))
        try:
            if (sheet := self._sheet(grid, table and self.options.mapped(table))) is None:
                self.notes.append(not_read(grid.file))
                return
            name = sheet.table.name
            self._claim(name, grid.file)
        except InvalidInput as error:
            self.refuse(error, table.name if table else None)
            return
        records, self._places[name], problems = sift_records(sheet, self.options, self.notes, progress)
        self._parts[name] = records or ()
        shown = first_rows(records, list(sheet.cells), self.options.timezone)
        self.sources[grid.file] = self.sources[grid.file].changed({"table": name, "first_rows": shown})
        if problems:
            self.refuse(InvalidInput(problems), name)

    def _sheet(self, grid: Grid, table: Table | None) -> Sheet | None:
        header = find_header(grid, table) if table else None
        may_be_matrix = (table is None or table.name == "switchovers") and (header is None or header.missing)
        if may_be_matrix and (matrix := read_matrix(grid)):
            return matrix
        if table is None:
            return None
        headings = [each.strip() for each in (header.headings if header else likely_headings(grid)) if each.strip()]
        columns = {name: headings[at[0]] for name in table.columns if (at := table.positions(name, headings))}
        self.sources[grid.file] = Source(name=grid.file, table=table.name, headings=headings, columns=columns)
        if header is None:
            message = f"has no header row with the columns {', '.join(table.required)}"
            if may_be_matrix:
                message += ", and is not a matrix with the same product codes in its first row and first column"
            raise refusal(grid.file, f"{message}; if they have other headings, give --column")
        return read_sheet(grid, header, self.notes)

    def _claim(self, table: str, file: str) -> None:
        if self._files.setdefault(table, file) != file:
            raise refusal(file, f"holds {table}, and so does {self._files[table]}; keep one")


def examine(given: Path | Mapping[str, bytes], options: ReadOptions, progress: Progress = unwatched) -> Reading:
    """Read a folder, a file, or files by name. One that is not named for a table is recognised by its header."""
    reading = Reading(options)
    try:
        files = files_at(given, options, reading.notes) if isinstance(given, Path) else given
        files = unpacked(files, options, reading.notes)
    except InvalidInput as error:
        reading.refuse(error)
        return reading
    done, total = 0, sum(map(len, files.values())) or 1
    for file in sorted(files, key=lambda name: not _is_settings(name)):  # first the settings, for their time zone
        try:
            reading.add_file(file, files[file], len(files) == 1, part(progress, done, total, len(files[file])))
        except InvalidInput as error:
            reading.refuse(error)
        done += len(files[file])
    reading.check_complete(files)
    return reading


def read_path(path: Path, options: ReadOptions = _DEFAULTS) -> Folder:
    """Read a pharmacy folder, one table's file or a pharmacy.toml. Raises `InvalidInput` with all that is wrong."""
    return examine(path, options).whole()


def read_files(files: Mapping[str, bytes], options: ReadOptions = _DEFAULTS) -> Folder:
    return examine(files, options).whole()


def write_files(folder: Folder) -> dict[str, bytes]:
    """Every table, even an empty one, so that writing over an older export leaves nothing stale."""
    tables = {table.file: write_table(table, getattr(folder, table.name)) for table in TABLES.values()}
    return {SETTINGS_FILE: write_settings(folder.settings), **tables}


def template(table_name: str) -> bytes:
    """A file with the table's header, to fill in. Raises `NotFound` for an unknown table."""
    return write_table(table_named(table_name), ())


def _is_settings(file: str) -> bool:
    return file.lower().endswith(".toml")
