"""What a person is shown of a file before it is imported."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from pydantic import Field

from app.domain.records import Record
from app.exchange.writing import as_text

_FIRST_ROWS = 5


class Source(Record):
    """One file, or one sheet of a workbook, and how it is read."""

    name: str
    table: str | None = None
    headings: list[str] = Field(default_factory=list)
    columns: dict[str, str] = Field(default_factory=dict)
    """The heading that each of the table's columns is read from."""
    first_rows: list[dict[str, str]] = Field(default_factory=list)
    """The first good rows as they are understood, with times in the pharmacy's zone."""


def first_rows(records: Sequence[Record], columns: Sequence[str], timezone: str) -> list[dict[str, str]]:
    def shown(value: object) -> str:
        if isinstance(value, datetime):
            return value.astimezone(ZoneInfo(timezone)).isoformat(" ")
        return value if isinstance(value, str) else as_text(value)

    return [{name: shown(getattr(record, name)) for name in columns} for record in records[:_FIRST_ROWS]]
