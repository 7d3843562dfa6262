"""When an order's doses are due. What cannot be worked out exactly is a doubt."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from app.domain.calendar import WEEKDAYS
from app.domain.incoming import MOST_DOSES
from app.exchange.fhir.document import refusal
from app.exchange.fhir.elements import Repeat, Timing
from app.exchange.schedules import expand, is_certain

_MOMENT = re.compile(r"\d{4}(-\d\d(-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?)?)?", re.ASCII)
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800}
_FIELD = "MedicationRequest.dosageInstruction.timing"
_TOO_MANY = f"Its schedule has more than {MOST_DOSES} doses."


class Doubt(Exception):
    """Its message is for the person who must complete the order."""


def moment(text: str, zone: ZoneInfo, field: str, day_at: time | None = None) -> datetime:
    """A time without a zone is the pharmacy's. A date alone is a doubt, unless `day_at` says which time it means."""
    try:
        if not _MOMENT.fullmatch(text) or not 1971 <= int(text[:4]) < 2199:
            raise ValueError
        if "T" in text:
            parsed = datetime.fromisoformat(text)
            return parsed.astimezone(UTC) if parsed.tzinfo else _on_the_clock(parsed.date(), parsed.time(), zone)
        day = date.fromisoformat(text) if len(text) == 10 else None
    except ValueError:
        raise refusal(field, "must be a time such as 2027-03-01T14:30:00Z, from 1971 to 2198") from None
    if day is None or day_at is None:
        raise Doubt("Its timing gives a date, but no time of day.")
    return datetime.combine(day, day_at, zone).astimezone(UTC)


def due_times(timing: Timing, zone: ZoneInfo) -> tuple[datetime | None, ...]:
    repeat = timing.repeat
    if any(each is not None for each in (repeat.count_max, repeat.frequency_max, repeat.period_max)):
        raise Doubt("Its schedule gives a range for how often or how many times.")
    if repeat.when or repeat.offset:
        raise Doubt("Its schedule follows meals or parts of the day, not the clock.")
    repeats = bool(repeat.period or repeat.frequency or repeat.time_of_day or repeat.day_of_week)
    if timing.event:
        times = sorted({moment(each, zone, f"{_FIELD}.event") for each in timing.event[: MOST_DOSES + 1]})
        if len(timing.event) > MOST_DOSES:
            raise Doubt(_TOO_MANY)
        if len(times) < len(timing.event):
            raise Doubt("Its timing lists the same time twice.")
        if repeat.count != len(times) and (repeats or repeat.count or timing.code):
            raise Doubt("Its timing has both a list of times and a repeating schedule.")
        return tuple(times)
    start, end = repeat.bounds_period.start, repeat.bounds_period.end
    if repeat.count == 1 and not (repeat.time_of_day or repeat.day_of_week):
        return (moment(start, zone, _FIELD) if start else None,)
    if not repeats:
        if timing.code or repeat.count or start or end or repeat.bounds_duration or repeat.bounds_range:
            raise Doubt("Its schedule does not give the interval between doses.")
        return (None,)
    if not (end or repeat.count or repeat.bounds_duration or repeat.bounds_range):
        raise Doubt("Its repeating schedule has no end.")
    if not start or not (end or repeat.count):
        raise Doubt("Its repeating schedule does not say when it starts and ends.")
    last = moment(end, zone, _FIELD, time.max) if end else None
    found = _at_times_of_day(repeat, start, last, zone) if repeat.time_of_day else _evenly(repeat, start, last, zone)
    if not found:
        raise Doubt("No dose falls within the bounds of its schedule.")
    if found[-1].year > 2199:
        raise Doubt("Its schedule runs past the year 2199.")
    return found


def _evenly(repeat: Repeat, start: str, last: datetime | None, zone: ZoneInfo) -> tuple[datetime, ...]:
    """Three times a day is not every eight hours: the ward's rounds decide."""
    if (repeat.frequency or 1) > 1 or repeat.day_of_week:
        raise Doubt("Its schedule says how often, but not at which times of day.")
    if not repeat.period or repeat.period_unit not in _SECONDS:
        raise Doubt("Its schedule has no period of a fixed length.")
    every = timedelta(seconds=float(repeat.period * _SECONDS[repeat.period_unit]))
    by_the_clock = repeat.period_unit in ("d", "wk") and not every % timedelta(days=1)
    first = moment(start, zone, _FIELD).astimezone(zone if by_the_clock else UTC)
    times = expand(first, every, count=repeat.count, end=last)
    if times is None:
        raise Doubt(_TOO_MANY)
    if by_the_clock:
        return (
            *times[:1],
            *(_on_the_clock((first + every * n).date(), first.time(), zone) for n in range(1, len(times))),
        )
    return times


def _at_times_of_day(repeat: Repeat, start: str, last: datetime | None, zone: ZoneInfo) -> tuple[datetime, ...]:
    clock = sorted({time.fromisoformat(each) for each in repeat.time_of_day})
    days = set(repeat.day_of_week or WEEKDAYS)
    in_a_period = {(None, None): len(clock), (1, "d"): len(clock), (1, "wk"): len(clock) * len(days)}
    agrees = any(
        (repeat.period, repeat.period_unit) == period
        and (repeat.frequency == doses or (repeat.frequency is None and (period[1] != "wk" or repeat.day_of_week)))
        for period, doses in in_a_period.items()
    )
    if not agrees:
        raise Doubt("The times of day in its schedule do not agree with its frequency and period.")
    first = moment(start, zone, _FIELD, time.min)
    day = first.astimezone(zone).date()
    times: list[datetime] = []
    while True:
        for at in clock if WEEKDAYS[day.weekday()] in days else ():
            due = datetime.combine(day, at, zone)
            if len(times) == repeat.count or (last and due > last):
                return tuple(times)
            if len(times) == MOST_DOSES:
                raise Doubt(_TOO_MANY)
            if due >= first:
                times.append(_on_the_clock(day, at, zone))
        day += timedelta(days=1)


def _on_the_clock(day: date, at: time, zone: ZoneInfo) -> datetime:
    local = datetime.combine(day, at, zone)
    if not is_certain(local):
        raise Doubt(f"A dose is due at {at:%H:%M} on {day}, which is skipped or repeated when the clocks change.")
    return local.astimezone(UTC)
