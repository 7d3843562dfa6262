"""A pharmacy folder to and from files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from app.domain.errors import InvalidInput, Problem
from app.domain.folder import Folder, Origin
from app.exchange.encoding import decode
from app.exchange.matrix import read_matrix
from app.exchange.options import ReadOptions
from app.exchange.reading import read_records
from app.exchange.settings_file import SETTINGS_FILE, read_settings, write_settings
from app.exchange.sheet import Sheet, find_header, read_sheet, recognise
from app.exchange.tables import TABLES, Table, name_key, table_named
from app.exchange.writing import write_table

__all__ = ["ReadOptions", "read_files", "read_path", "template", "write_files"]

_DEFAULTS = ReadOptions()
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_EXPECTED = f"{', '.join(table.file for table in TABLES.values())} or {SETTINGS_FILE}"


def read_path(path: Path, options: ReadOptions = _DEFAULTS) -> Folder:
    """Read a pharmacy folder, one table's file or a pharmacy.toml. Raises `InvalidInput` with all that is wrong.

    In a folder only the name counts, so that `requests (old).csv` is never imported by accident.
    """
    try:
        if not path.is_dir():
            return read_files({path.name: path.read_bytes()}, options)
        names = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith("."))
        files = {name: (path / name).read_bytes() for name in names if name.lower() == SETTINGS_FILE or _table_of(name)}
    except OSError as error:
        raise InvalidInput([Problem(f"cannot be read: {error.strerror}", place=str(error.filename or path))]) from None
    if not files:
        raise InvalidInput([Problem(f"holds none of {_EXPECTED}", place=str(path))])
    folder = read_files(files, options)
    return replace(folder, notes=(*folder.notes, *(_not_read(name) for name in names if name not in files)))


def read_files(files: Mapping[str, bytes], options: ReadOptions = _DEFAULTS) -> Folder:
    """Read files by name. One that is not named for a table is recognised by its header."""
    notes: list[str] = []
    problems: list[Problem] = []
    sources: dict[str, str] = {}
    fields: dict[str, Any] = {}
    places: dict[str, Origin] = {}

    def claim(part: str, file: str) -> None:
        if sources.setdefault(part, file) != file:
            raise InvalidInput([Problem(f"holds {part}, and so does {sources[part]}; keep one", place=file)])

    for file in sorted(files, key=lambda name: not _is_settings(name)):  # first the settings, for their time zone
        try:
            if _is_settings(file):
                claim("settings", file)
                fields["settings"] = read_settings(file, decode(file, files[file], options.encoding, notes))
                options = replace(options, timezone=fields["settings"].get("timezone", options.timezone))
            elif (len(files) == 1 or _is_text(file)) and (sheet := _sheet(file, files[file], options, notes)):
                name = sheet.table.name
                claim(name, file)
                records, places[name] = read_records(sheet, options, notes)
                fields[name] = records or ()
            else:
                notes.append(_not_read(file))
        except InvalidInput as error:
            problems += error.problems
    if problems or not fields:
        raise InvalidInput(problems or _unrecognised(files))
    return Folder(**fields, notes=tuple(notes), places=places)


def write_files(folder: Folder) -> dict[str, bytes]:
    """Every table, even an empty one, so that writing over an older export leaves nothing stale."""
    tables = {table.file: write_table(table, getattr(folder, table.name)) for table in TABLES.values()}
    return {SETTINGS_FILE: write_settings(folder.settings), **tables}


def template(table_name: str) -> bytes:
    """A file with the table's header, to fill in. Raises `NotFound` for an unknown table."""
    return write_table(table_named(table_name), ())


def _sheet(file: str, data: bytes, options: ReadOptions, notes: list[str]) -> Sheet | None:
    text = decode(file, data, options.encoding, notes)
    table = _table_of(file) or recognise(text)
    header = find_header(text, table) if table else None
    may_be_matrix = table in (None, TABLES["switchovers"]) and (header is None or header.missing)
    if may_be_matrix and (matrix := read_matrix(file, text)):
        return matrix
    if table is None:
        return None
    if header is None:
        message = f"has no header row with the columns {', '.join(table.required)}"
        if may_be_matrix:
            message += ", and is not a matrix with the same product codes in its first row and first column"
        raise InvalidInput([Problem(message, place=file)])
    return read_sheet(file, text, header, notes)


def _is_settings(file: str) -> bool:
    return file.lower().endswith(".toml")


def _is_text(file: str) -> bool:
    return file.lower().endswith(_TEXT_SUFFIXES)


def _table_of(file: str) -> Table | None:
    stem = name_key(PurePath(file).stem)
    return next((table for table in TABLES.values() if name_key(table.name) == stem and _is_text(file)), None)


def _not_read(file: str) -> str:
    return f"{file}: not read, because it is none of {_EXPECTED}"


def _unrecognised(files: Iterable[str]) -> list[Problem]:
    message = f"is not recognised by its name or its header; name it {_EXPECTED}"
    return [Problem(message, place=file) for file in files] or [Problem("No file was given.")]
