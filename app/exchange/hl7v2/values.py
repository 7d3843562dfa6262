"""HL7 v2's numbers, units and times."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import NamedTuple

from app.exchange.hl7v2.message import Segment
from app.exchange.schedules import unit_from_ucum

_NUMBER = re.compile(r"\+?([0-9]{1,12}(\.[0-9]{0,9}0*)?|\.[0-9]{1,9}0*)")
_TIME = re.compile(
    r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(?:(\d\d)(?:(\d\d)(?:\.\d{1,6})?)?)?)?(?:([+-])(\d\d)([0-5]\d))?", re.ASCII
)


class Moment(NamedTuple):
    at: datetime
    has_time_of_day: bool


def number(segment: Segment, field: int, component: int = 1) -> Decimal | None:
    text = segment.get(field, component)
    if text and not _NUMBER.fullmatch(text):
        raise segment.refusal(field, "must be a number such as 2.5, not negative, with at most 9 decimal places")
    return Decimal(text) if text else None


def unit(segment: Segment, field: int) -> str | None:
    """A unit that is coded as a number is known by its text."""
    code, text = segment.get(field), segment.get(field, 2)
    said = text if text and (not code or code.isdigit()) else code
    if len(said) > 50:
        raise segment.refusal(field, "is too long for a unit")
    return unit_from_ucum(said) if said else None


def moment(segment: Segment, field: int, component: int, zone: tzinfo) -> Moment | None:
    """Without an offset it is in `zone`."""
    text = segment.get(field, component)
    if not text:
        return None
    if (match := _TIME.fullmatch(text)) and 1971 < int(match[1]) < 2199:
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        try:
            if match[7]:
                zone = timezone(timedelta(hours=int(match[8]), minutes=int(match[9])) * int(f"{match[7]}1"))
            return Moment(datetime(year, month, day, hour, minute, second, tzinfo=zone), bool(match[4]))
        except ValueError:
            pass
    raise segment.refusal(field, "must be a time such as 202703011430+0100, from the years 1972 to 2198")
