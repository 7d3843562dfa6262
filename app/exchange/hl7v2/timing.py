"""When an order's doses are due and how urgent it is, from TQ1 or from the older ORC-7 and RXE-1."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from decimal import Decimal

from app.domain.incoming import MOST_DOSES
from app.domain.requests import Priority
from app.exchange.hl7v2.message import Segment
from app.exchange.hl7v2.values import Moment, moment, number
from app.exchange.schedules import expand, is_certain

_SECONDS = {
    spelling: seconds
    for spellings, seconds in (
        ("S SEC", 1),
        ("M MIN", 60),
        ("H HR HOUR HOURS", 3600),
        ("D DAY DAYS", 86_400),
        ("W WK WEEK WEEKS", 604_800),
    )
    for spelling in spellings.split()
}
_ONCE = ("", "ONCE")
_TIMES_A_DAY = {"QD": 1, "Q1D": 1, "DAILY": 1, "QAM": 1, "QPM": 1, "QHS": 1, "BID": 2, "TID": 3, "QID": 4}
_TIMES_A_DAY |= {f"Q{hours}H": 24 // hours for hours in (1, 2, 3, 4, 6, 8, 12, 24)}
_SYNONYMS = {"QD": "Q1D", "DAILY": "Q1D", "QOD": "Q2D"}


class Unclear(Exception):
    """The reason why a person must say when the doses are due."""


@dataclass(frozen=True, slots=True)
class Timing:
    quantity: Decimal | None
    pattern: str
    times_of_day: list[str]
    duration: str
    """A unit and a number, such as `D3`."""
    start: Moment | None
    end: Moment | None
    count: Decimal | None
    priorities: list[str]
    conditional: bool
    intricate: bool
    """It has parts that are not followed, such as a relation to meals or to another order."""


def from_tq1(tq1: Segment, zone: tzinfo) -> Timing:
    span = tq1.get(6, 2).upper()
    span = "?" if span in ("", "M") else span  # here M could be minutes or months
    return Timing(
        quantity=number(tq1, 2),
        pattern=tq1.get(3).upper(),
        times_of_day=[tq1.get(4, repetition=each) for each in tq1.repetitions(4)],
        duration=span + tq1.get(6) if tq1.has(6) else "",
        start=moment(tq1, 7, 1, zone),
        end=moment(tq1, 8, 1, zone),
        count=number(tq1, 14),
        priorities=[tq1.get(9, repetition=each).upper() for each in tq1.repetitions(9)],
        conditional=tq1.has(10),
        intricate=len(tq1.repetitions(3)) > 1 or tq1.has(5) or any(tq1.get(3, part) for part in range(2, 12)),
    )


def from_field(segment: Segment, field: int, zone: tzinfo) -> Timing:
    duration, count = segment.get(field, 3).upper(), number(segment, field, 12)
    if (times := re.fullmatch(r"X([0-9]{1,9})", duration)) and count in (None, int(times[1])):
        duration, count = "", Decimal(times[1])
    return Timing(
        quantity=number(segment, field),
        pattern=segment.get(field, 2).upper(),
        times_of_day=segment.get(field, 2, 2).replace(",", " ").split(),
        duration="" if duration == "INDEF" else duration,
        start=moment(segment, field, 4, zone),
        end=moment(segment, field, 5, zone),
        count=count,
        priorities=segment.get(field, 6).upper().split(),
        conditional=bool(segment.get(field, 7)),
        intricate=len(segment.repetitions(field)) > 1 or bool(segment.get(field, 10)),
    )


def priority_of(timings: Sequence[Timing]) -> Priority:
    """That of the first timing that states one."""
    codes = next((each.priorities for each in timings if any(each.priorities)), [])
    return Priority.STAT if "S" in codes else Priority.URGENT if "A" in codes else Priority.ROUTINE


def due_times(timings: Sequence[Timing], zone: tzinfo) -> tuple[datetime | None, ...]:
    """From the first timing that says when. The pharmacy's own come before the prescriber's."""
    if any(each.pattern.startswith("PRN") or "PRN" in each.priorities for each in timings):
        raise Unclear("It is to be given as needed (PRN).")
    if any(each.conditional for each in timings):
        raise Unclear("Its timing has a condition in words. Read it in the ordering system.")
    stated = [
        each
        for each in timings
        if each.pattern or each.start or each.times_of_day or each.intricate or each.duration or each.count is not None
    ]
    known = {"", "S", "A", "R"} | ({"T", "P"} if stated and stated[0].start else set())
    if any(code not in known for each in timings for code in each.priorities):
        raise Unclear("Its priority is not S, A or R, and does not say when it is needed.")
    if not stated:
        return (None,)
    timing = stated[0]
    if timing.intricate:
        raise Unclear("Its schedule has parts that cannot be expanded exactly, such as a relation to meals.")
    if timing.start and not is_certain(timing.start.at):
        raise Unclear("Its start has no offset, and falls in a change of the clocks.")
    if timing.start and not timing.start.has_time_of_day and not timing.times_of_day:
        raise Unclear("Its start has a day but no time.")
    if timing.pattern not in _ONCE:
        return _repeated(timing, zone)
    repeats_elsewhere = not timing.pattern and any(each.pattern not in _ONCE for each in stated)
    if timing.count not in (None, 1) or timing.times_of_day or repeats_elsewhere:
        raise Unclear("It has a number of doses or times of day, but its timing has no repeat pattern.")
    if not timing.pattern and timing.duration and timing.count is None:
        raise Unclear("It has a duration, but its timing has no repeat pattern.")
    return (timing.start.at if timing.start else None,)


def _repeated(timing: Timing, zone: tzinfo) -> tuple[datetime, ...]:
    every = re.fullmatch(r"Q([1-9][0-9]{0,2})([SMHDW])", _SYNONYMS.get(timing.pattern, timing.pattern))
    if not every and timing.pattern not in _TIMES_A_DAY:
        raise Unclear("Its repeat pattern is not one that can be expanded exactly.")
    if not every and not timing.times_of_day:
        raise Unclear(f"It repeats {timing.pattern}, but does not say at what times.")
    if timing.start is None:
        raise Unclear("It repeats, but has no start.")
    start = timing.start.at.astimezone(zone) if timing.start.has_time_of_day else timing.start.at
    end, count = _end(timing, start), None if timing.count is None else int(timing.count)
    if end is None and count is None:
        raise Unclear("It repeats, but has no end and no number of doses.")
    if count is not None and (count != timing.count or not 0 < count <= MOST_DOSES):
        raise Unclear(f"Its number of doses is not a whole number from 1 to {MOST_DOSES}.")
    if every and not timing.times_of_day:
        first = start if every[2] in "DW" else start.astimezone(UTC)  # Q24H is elapsed time, Q1D follows the clock
        times = expand(first, timedelta(seconds=int(every[1]) * _SECONDS[every[2]]), count=count, end=end)
    else:
        times = _at_times_of_day(timing, start, end, count, zone)
    if not times or len(times) > MOST_DOSES:
        raise Unclear(f"Its schedule does not come to an exact number of doses from 1 to {MOST_DOSES}.")
    return times


def _end(timing: Timing, start: datetime) -> datetime | None:
    """The last instant at which a dose may be due. A duration stops just short of its end: 1 day of Q6H is 4 doses."""
    ends = []
    if timing.end:
        if not is_certain(timing.end.at):
            raise Unclear("Its end has no offset, and falls in a change of the clocks.")
        ends.append(timing.end.at + timedelta(seconds=0 if timing.end.has_time_of_day else 86_399))
    if timing.duration:
        match = re.fullmatch(r"([A-Z]+)([0-9]{1,4}(?:\.[0-9]+)?)", timing.duration)
        if not match or match[1] not in _SECONDS:
            raise Unclear("Its duration is not in seconds, minutes, hours, days or weeks.")
        by_the_calendar = _SECONDS[match[1]] >= 86_400 and (timing.times_of_day or timing.pattern[-1] != "H")
        span = timedelta(seconds=float(match[2]) * _SECONDS[match[1]] - 1)
        ends.append((start if by_the_calendar else start.astimezone(UTC)) + span)
    return min((each.astimezone(UTC) for each in ends), default=None)


def _at_times_of_day(
    timing: Timing, start: datetime, end: datetime | None, count: int | None, zone: tzinfo
) -> tuple[datetime, ...]:
    matches = [re.fullmatch(r"([01][0-9]|2[0-3]):?([0-5][0-9])(?::?([0-5][0-9]))?", at) for at in timing.times_of_day]
    clock = sorted({time(int(each[1]), int(each[2]), int(each[3] or 0)) for each in matches if each})
    if not len(clock) == len(matches) == _TIMES_A_DAY.get(timing.pattern):
        raise Unclear("Its times of day cannot be read, or do not match its repeat pattern.")
    days = (start.date() + timedelta(days=day) for day in range(MOST_DOSES + 2))
    every = (datetime.combine(day, at, zone) for day in days for at in clock)
    times = tuple(at for at in every if start <= at and (end is None or at <= end))[: count or MOST_DOSES + 1]
    if not all(map(is_certain, times)):
        raise Unclear("One of its doses falls in a change of the clocks.")
    return times
