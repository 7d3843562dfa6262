"""What a person can say to settle a file that reads two ways."""

from dataclasses import dataclass
from typing import Literal, get_args

from app.domain.errors import invalid
from app.domain.settings import Settings

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    timezone: str = "UTC"
    """For times without a zone. A `timezone` in the folder's own pharmacy.toml wins."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    """For files that are not UTF-8 and have no byte-order mark."""

    def __post_init__(self) -> None:
        if self.timezone != "UTC":
            Settings.parse({"timezone": self.timezone})
        for flag, value, kind in (
            ("--date-order", self.date_order, DateOrder),
            ("--decimal", self.decimal, DecimalMark),
        ):
            if value is not None and value not in get_args(kind):
                raise invalid(flag, value, f"must be {' or '.join(get_args(kind))}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise invalid("--encoding", self.encoding, "is not an encoding; use a name such as cp1250") from None
