"""Reads the orders of an RDE^O11 or OMP^O09 message."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any

from app.domain.errors import InvalidInput
from app.domain.incoming import Action, IncomingOrder
from app.domain.requests import Priority
from app.exchange.hl7v2.drugs import read_dose
from app.exchange.hl7v2.message import Cause, Refusal, Segment
from app.exchange.hl7v2.timing import Timing, Unclear, due_times, from_field, from_tq1, priority_of
from app.exchange.hl7v2.values import moment
from app.exchange.schedules import is_certain

MOST_ORDERS = 200

_EVENTS = {"RDE": "O11", "OMP": "O09"}
_CONTROLS = {
    code: action
    for codes, action in (
        ("NW XO XX XR RO", Action.ORDER),
        ("CA CR OC DC DR OD RP RU", Action.CANCEL),
        ("HD HR OH", Action.HOLD),
        ("RL OR OE", Action.RELEASE),
    )
    for code in codes.split()
}
_STATUSES = {"HD": Action.HOLD} | dict.fromkeys(("CA", "DC", "CM", "RP"), Action.CANCEL)
_KEY_SIGNS = str.maketrans({sign: f"%{ord(sign):02X}" for sign in "%@:"})
_LONGEST_KEY = 90


@dataclass
class _Part:
    """An order as it was prescribed (ORC and RXO), or as the pharmacy encoded it (RXE)."""

    give: Segment | None = None
    timings: list[Segment] = field(default_factory=list)
    components: list[Segment] = field(default_factory=list)


@dataclass
class _Group:
    orc: Segment
    prescribed: _Part = field(default_factory=_Part)
    encoded: _Part = field(default_factory=_Part)
    linked: bool = False


def check_header(header: Segment) -> None:
    kind, event = header.get(9), header.get(9, 2)
    if (kind, event) == ("RDE", "O25"):
        reason = "is RDE O25, a request to authorise a refill, not an order to make one. Send the refill as RDE O11"
        raise header.refusal(9, reason, Cause.UNSUPPORTED_EVENT_CODE)
    if _EVENTS.get(kind) != event:
        cause = Cause.UNSUPPORTED_EVENT_CODE if kind in _EVENTS else Cause.UNSUPPORTED_MESSAGE_TYPE
        raise header.refusal(9, "is a type of message that is not taken. Send RDE O11 or OMP O09", cause)
    if header.get(11) != "P":
        raise header.refusal(11, "must be P: only production orders are taken", Cause.UNSUPPORTED_PROCESSING_ID)
    if not header.get(12).startswith("2."):
        raise header.refusal(12, "must be a version of HL7 v2", Cause.UNSUPPORTED_VERSION_ID)
    if not header.get(10):
        raise header.refusal(10, "needs a control id", Cause.REQUIRED_FIELD_MISSING)
    if len(header.get(10)) > 199:
        raise header.refusal(10, "has more than 199 characters", Cause.VALUE_TOO_LONG)


def message_id(header: Segment) -> str:
    return _qualified([header.get(10)], header)


def read_orders(header: Segment, segments: Sequence[Segment], zone: tzinfo) -> list[IncomingOrder]:
    sent = moment(header, 7, 1, zone)
    sent_at = sent.at if sent and sent.has_time_of_day and is_certain(sent.at) else None
    patient_ref = _patient_ref([each for each in segments if each.name == "PID"])
    orders: dict[str, IncomingOrder] = {}
    for group in _groups(segments):
        order = _order(group, header, zone, patient_ref, sent_at)
        if order.key in orders:
            raise group.orc.refusal(2, "repeats a placer number of this message", Cause.DUPLICATE_KEY_IDENTIFIER)
        orders[order.key] = order
    return list(orders.values())


def _patient_ref(pids: Sequence[Segment]) -> str | None:
    """The medical record number, or else the first identifier that is not a social security number."""
    if not pids:
        return None
    if len(pids) > 1:
        raise Refusal(Cause.SEGMENT_SEQUENCE_ERROR, "There is a second PID segment. Send one patient at a time.")
    ids = [(pids[0].get(3, 5, repetition=each), pids[0].get(3, repetition=each)) for each in pids[0].repetitions(3)]
    usable = [value for kind, value in sorted(ids, key=lambda each: each[0] != "MR") if value and kind != "SS"]
    return usable[0] if usable else None


def _groups(segments: Sequence[Segment]) -> list[_Group]:
    groups: list[_Group] = []
    for segment in segments:
        if segment.name == "ORC":
            groups.append(_Group(segment))
        elif segment.name in ("RXO", "RXE", "RXC", "TQ1", "TQ2") and not (groups and _added(groups[-1], segment)):
            place = segment.name, segment.number, 0
            raise Refusal(Cause.SEGMENT_SEQUENCE_ERROR, f"{segment.name} has no ORC of its own before it.", place)
    if not groups:
        raise Refusal(Cause.SEGMENT_SEQUENCE_ERROR, "The message has no order: there is no ORC segment.")
    if len(groups) > MOST_ORDERS:
        raise Refusal(Cause.VALUE_TOO_LONG, f"The message has more than {MOST_ORDERS} orders.")
    return groups


def _added(group: _Group, segment: Segment) -> bool:
    part = group.encoded if group.encoded.give or segment.name == "RXE" else group.prescribed
    if segment.name == "TQ2":
        group.linked = True
    elif segment.name in ("TQ1", "RXC"):
        (part.timings if segment.name == "TQ1" else part.components).append(segment)
    elif part.give:
        return False
    else:
        part.give = segment
    return True


def _order(
    group: _Group, header: Segment, zone: tzinfo, patient_ref: str | None, sent_at: datetime | None
) -> IncomingOrder:
    orc = group.orc
    if not orc.get(2):
        raise orc.refusal(2, "needs the placer's order number", Cause.REQUIRED_FIELD_MISSING)
    control, status = _CONTROLS.get(orc.get(1)), _STATUSES.get(orc.get(5))
    action = status or control if control is Action.ORDER or orc.get(1) == "SC" else control
    if action is None:
        reason = "is not a new, changed, cancelled, discontinued, held or released order"
        raise orc.refusal(1, reason, Cause.TABLE_VALUE_NOT_FOUND)
    namespace = _authority(orc, 2, 2)
    key = _qualified([orc.get(2), *([] if namespace in ("", _authority(header, 3)) else [namespace])], header)
    values = {"source": "hl7v2", "key": key, "action": action, "sent_at": sent_at}
    # A hold or a cancellation often repeats only part of its order, so what it says of the dose is not read.
    if control is Action.ORDER and action is not Action.CANCEL:
        values |= _content(group, zone) | {"patient_ref": patient_ref}
    try:
        return IncomingOrder.parse(values)
    except InvalidInput as error:
        wrong = "; ".join(f"{problem.field} {problem.message}" for problem in error.problems[:3])
        raise Refusal(Cause.DATA_TYPE_ERROR, f"In this order, {wrong}.", ("ORC", orc.number, 0)) from None


def _content(group: _Group, zone: tzinfo) -> dict[str, Any]:
    part = group.encoded if group.encoded.give else group.prescribed
    if part.give is None:
        place = "ORC", group.orc.number, 0
        raise Refusal(Cause.SEGMENT_SEQUENCE_ERROR, "A new or changed order needs an RXE or RXO segment.", place)
    dose, timings = read_dose(part.give, part.components), _timings(group, zone)
    doubts, priority = dose.doubts, priority_of(timings)
    if group.prescribed.components and not part.components:
        doubts.append("It was prescribed with components (RXC), but its RXE has none.")
    if next((each.quantity for each in timings if each.quantity is not None), 1) != 1:
        doubts.append("Its timing has a quantity other than 1, which may or may not multiply the dose.")
    times: tuple[datetime | None, ...] = (None,)
    try:
        if group.linked or len(part.timings or group.prescribed.timings) > 1:
            raise Unclear("It has several timings, or one that depends on another order.")
        times = due_times(timings, zone)
    except Unclear as reason:
        doubts.append(str(reason))
    if len(times) > 1 and priority is Priority.STAT:
        doubts.append("It is STAT and repeats, so it is not clear which doses are STAT.")
    amounts = {"codes": dose.codes, "quantity": dose.quantity, "unit": dose.unit}
    return amounts | {"priority": priority, "due_times": times, "doubts": doubts}


def _timings(group: _Group, zone: tzinfo) -> list[Timing]:
    timings = []
    for part, older, number in ((group.encoded, group.encoded.give, 1), (group.prescribed, group.orc, 7)):
        timings += [from_tq1(each, zone) for each in part.timings]
        if older and older.has(number):
            timings.append(from_field(older, number, zone))
    return timings


def _authority(segment: Segment, number: int, first: int = 1) -> str:
    """Its local name, or else its universal id."""
    return segment.get(number, first) or segment.get(number, first + 1)


def _qualified(parts: list[str], header: Segment) -> str:
    """`NUMBER@APPLICATION:FACILITY`. Different parts never give the same text, even when it must be shortened."""
    halves = parts, [_authority(header, 3), _authority(header, 4)]
    whole = "@".join(":".join(part.translate(_KEY_SIGNS) for part in half) for half in halves)
    if len(whole) <= _LONGEST_KEY:
        return whole
    return f"{whole[: _LONGEST_KEY - 22]}@@{hashlib.sha256(json.dumps(halves).encode()).hexdigest()[:20]}"
