"""An order's dose and due times, and every reason why they cannot be taken as sent."""

import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from app.exchange.fhir.drugs import unit_of
from app.exchange.fhir.elements import Dosage, DoseAndRate, Timing
from app.exchange.fhir.timing import Doubt, due_times

_REPEATS = re.compile(
    r"\b(every|daily|nightly|weekly|hourly|monthly|twice|times|(a|per) (day|week)|[btq]id|q ?\d+ ?h|prn|as needed)\b",
    re.IGNORECASE,
)


class Dose(NamedTuple):
    quantity: Decimal | None = None
    unit: str | None = None
    due_times: tuple[datetime | None, ...] = (None,)
    doubts: tuple[str, ...] = ()


def read_dose(steps: Sequence[Dosage], zone: ZoneInfo) -> Dose:
    if len(steps) > 1:
        return Dose(doubts=(f"It has {len(steps)} dosage steps.",))
    step = steps[0] if steps else Dosage()
    dose, doubts = Dose(), []
    try:
        dose = _amount(step.dose_and_rate)
    except Doubt as doubt:
        doubts.append(str(doubt))
    if step.as_needed_boolean or step.as_needed_codeable_concept is not None:
        doubts.append("It is to be given as needed.")
    if step.timing == Timing() and _REPEATS.search(step.text):
        doubts.append("Its schedule is given only in words.")
    try:
        dose = dose._replace(due_times=due_times(step.timing, zone))
    except Doubt as doubt:
        doubts.append(str(doubt))
    return dose._replace(doubts=tuple(doubts))


def _amount(given: Sequence[DoseAndRate]) -> Dose:
    if any(each.dose_range is not None for each in given):
        raise Doubt("Its dose is a range.")
    doses = [each.dose_quantity for each in given if each.dose_quantity]
    if len(doses) > 1:
        raise Doubt("It gives more than one dose.")
    if not doses or doses[0].value is None:
        rate = any(each.rate_quantity or each.rate_ratio or each.rate_range for each in given)
        raise Doubt("It has a rate, but no dose." if rate else "It has no dose.")
    value, unit = doses[0].value, unit_of(doses[0])
    if doses[0].comparator:
        raise Doubt("Its dose is a limit, not an amount.")
    if not unit or len(unit) > 100 or not unit.isprintable():
        raise Doubt("Its dose has no unit that can be read.")
    if any(re.search(r"/|\bper\b|-\d", each or "") for each in (unit, doses[0].unit)):
        raise Doubt(f"Its dose, {value:f} {unit}, is per weight, body surface, volume or time.")
    if not 0 < value <= 10**12 or value != round(value, 9):
        raise Doubt(f"Its dose, {value:f} {unit}, must be above zero, at most 10^12, and have at most nine decimals.")
    return Dose(value, unit)
