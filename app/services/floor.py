"""The whole floor at a glance: every station's timeline, and why each request waits."""

from collections import Counter
from datetime import datetime, timedelta
from math import inf
from typing import Literal

from app.domain.batches import Batch
from app.domain.calendar import from_hours, to_hours
from app.domain.records import Record
from app.domain.requests import Priority, RequestStatus, StoredRequest
from app.domain.stations import Station, StationState
from app.planning.dispatch import Assignment
from app.planning.sequencing.queue import ROUTINE, Job
from app.planning.vials.problem import Why
from app.services import stock_wording, wording
from app.services.advice import status_of
from app.services.live_floor import LiveFloor
from app.services.notices import explain_hold
from app.services.paging import Page, Paging
from app.services.pharmacy import Pharmacy
from app.services.views import AdvisedBatch, Explanation, StationStatus, describe, describe_with_picks
from app.store import batches, incoming

RECENT = timedelta(hours=3)
_MOST_RECENT = 120
"""Batches. More would be too thin to see on the timeline."""


class StationView(Record):
    station: Station
    state: StationState
    status: StationStatus
    attended: bool
    recent: list[Batch]
    running: Batch | None
    planned: list[AdvisedBatch]
    """The offer, if there is one, and what would follow."""


class FloorView(Record):
    revision: int
    at: datetime
    policy: str
    age_limit_hours: float
    opens_at: datetime | None
    """Null while the pharmacy is open."""
    products: int
    waiting: int
    held: int
    in_progress: int
    blocked: int
    """Open requests that the stock does not cover."""
    needing_attention: int
    """Orders in the inbox."""
    at_risk: int
    """Dated requests that cannot be on time."""
    pressing: int
    """Open requests that are STAT or urgent."""
    overdue: int
    """Open requests that are past their due time or the age limit."""
    stations: list[StationView]
    names: dict[str, str]
    """Of the products in recent and running batches, by code."""


class QueueFilter(Record):
    search: str = ""
    """Words to find in the request's id, patient reference, product code, name or form."""
    status: Literal["open", "held", "in_progress"] | None = None
    priority: Priority | None = None
    station: str | None = None
    """Only what this station can make."""
    overdue: bool = False
    blocked: bool = False
    at_risk: bool = False


class QueueEntry(Record):
    request: StoredRequest
    name: str
    form: str
    hazardous: bool
    age_hours: float
    age_limit_hours: float
    overdue: bool
    why: Explanation
    """Why it waits."""
    at_risk: bool
    """Whether it cannot be on time."""
    missing_item: str | None
    """The item that blocks it."""
    expected_finish: datetime | None


def view_floor(pharmacy: Pharmacy) -> FloorView:
    with pharmacy.database.reading() as connection:
        recent = batches.latest_finished(connection, pharmacy.clock() - RECENT, _MOST_RECENT)
    with pharmacy.floor() as live:
        outlook = live.outlook()
        offers = (describe_with_picks(live, live.plan(), offer) for offer in live.plan().offers.values())
        planned = [*filter(None, offers), *(describe(live, batch) for batch in outlook.planned())]
        statuses = Counter(request.status for request in live.requests.values())
        opens = live.calendar.next_open(outlook.now)
        return FloorView(
            revision=live.revisions.latest,
            at=live.now,
            policy=outlook.policy.name,
            age_limit_hours=live.settings.age_limit_hours,
            opens_at=from_hours(opens) if opens > outlook.now else None,
            products=len(live.catalogue),
            waiting=statuses[RequestStatus.OPEN],
            held=statuses[RequestStatus.HELD],
            in_progress=statuses[RequestStatus.IN_PROGRESS],
            blocked=len(live.plan().blocked),
            needing_attention=incoming.count_needing_attention(live.connection),
            at_risk=len(outlook.at_risk),
            pressing=sum(job.priority is not Priority.ROUTINE for job in live.jobs.values()),
            overdue=sum(_is_overdue(live, key, outlook.now) for key in live.jobs),
            stations=[
                StationView(
                    station=station,
                    state=live.states[code],
                    status=status_of(live, live.plan(), code),
                    attended=code in live.attended_since,
                    recent=[batch for batch in recent if batch.station == code],
                    running=live.running.get(code),
                    planned=[batch for batch in planned if batch.station == code],
                )
                for code, station in live.stations.items()
            ],
            names={batch.product: live.product(batch.product).name for batch in (*recent, *live.running.values())},
        )


def view_queue(pharmacy: Pharmacy, *, wanted: QueueFilter, paging: Paging) -> Page[QueueEntry]:
    """Requests that are not yet done: STAT, pinned and urgent first, then the oldest."""

    def order(request: StoredRequest) -> tuple[int, datetime, str]:
        job = live.jobs.get(request.id)
        return job.precedence if job else ROUTINE, request.received_at, request.id

    with pharmacy.floor() as live:
        if wanted.station:
            live.station(wanted.station)
        now, slots = to_hours(live.now), _slots(live)
        found = sorted((each for each in live.requests.values() if _matches(live, each, wanted, now)), key=order)
        shown = found[paging.offset : paging.offset + paging.limit]
        return Page[QueueEntry].of([_entry(live, each, slots.get(each.id)) for each in shown], len(found), paging)


def queue_entry(pharmacy: Pharmacy, *, request_id: str) -> QueueEntry | None:
    """None once the request is done or cancelled."""
    with pharmacy.floor() as live:
        request = live.requests.get(request_id)
        return _entry(live, request, _slots(live).get(request_id)) if request else None


def _slots(live: LiveFloor) -> dict[str, Assignment]:
    outlook = live.outlook()
    return {job.id: batch for batch in (*outlook.offers.values(), *outlook.planned()) for job in batch.jobs}


def _job(live: LiveFloor, request_id: str) -> Job | None:
    return live.plan().redated.get(request_id) or live.jobs.get(request_id)


def _is_overdue(live: LiveFloor, request_id: str, now: float) -> bool:
    job = _job(live, request_id)
    return job is not None and now > min(job.due, job.since + live.settings.age_limit_hours)


def _matches(live: LiveFloor, request: StoredRequest, wanted: QueueFilter, now: float) -> bool:
    if wanted.status not in (None, request.status) or wanted.priority not in (None, request.priority):
        return False
    if wanted.overdue and not _is_overdue(live, request.id, now):
        return False
    if wanted.at_risk and request.id not in live.outlook().at_risk:
        return False
    if wanted.blocked and request.id not in live.plan().blocked:
        return False
    if wanted.station and not live.can_make[wanted.station][live.catalogue.numbers[request.product]]:
        return False
    if not wanted.search:
        return True
    product = live.product(request.product)
    text = " ".join((request.id, request.patient_ref or "", product.code, product.name, product.form)).casefold()
    return all(word in text for word in wanted.search.casefold().split())


def _entry(live: LiveFloor, request: StoredRequest, slot: Assignment | None) -> QueueEntry:
    product, job, now = live.product(request.product), _job(live, request.id), to_hours(live.now)
    batch = next((batch for batch in live.running.values() if batch.id == request.batch_id), None)
    rule, text = ("in_progress", f"Being made at {batch.station}.") if batch else _why_waiting(live, request, slot)
    return QueueEntry(
        request=request,
        name=product.name,
        form=product.form,
        hazardous=product.hazardous,
        age_hours=round(max(now - (job.since if job else to_hours(request.waiting_since)), 0), 3),
        age_limit_hours=live.settings.age_limit_hours,
        overdue=_is_overdue(live, request.id, now),
        why=Explanation(rule=rule, text=text),
        at_risk=request.id in live.outlook().at_risk,
        missing_item=shortage.item if (shortage := live.plan().blocked.get(request.id)) else None,
        expected_finish=batch.expected_finish if batch else from_hours(slot.finish) if slot else None,
    )


def _why_waiting(live: LiveFloor, request: StoredRequest, slot: Assignment | None) -> tuple[str, str]:
    def at(hours: float) -> str:
        return wording.moment(from_hours(hours), live.now, live.settings.zone)

    if request.status is RequestStatus.HELD:
        return "held", f"On hold: {request.hold_reason}"
    job, now = live.jobs[request.id], to_hours(live.now)
    if picks := live.plan().fills.get(job.id):
        return "from_stock", f"Ready to take from stock: lot {', '.join(pick.lot for pick in picks)}."
    able = [code for code, can_make in live.can_make.items() if can_make[job.product]]
    if not able:
        product = live.product(request.product)
        return "no_station", f"No station can make {'hazardous ' * product.hazardous}{product.form}."
    if not any(live.states[code].in_service for code in able):
        return "no_station", f"Every station that can make it is out of service ({', '.join(able)})."
    if shortage := live.plan().blocked.get(job.id):
        return "blocked", f"Blocked. {stock_wording.explain_shortage(shortage, live.stock.formulary)}."
    if job.since > now:
        return "too_early", f"Made before {at(job.since)}, it would expire before it is due."
    note = live.plan().clustering.notes.get(job.id)
    if note and note.why not in (Why.SAVES, Why.ROUTINE) and job.precedence == ROUTINE:
        return "clustering", stock_wording.explain_waiting(note)
    if job.id in live.outlook().holds:
        return "may_be_cancelled", explain_hold(live, live.plan(), job.id)
    if slot and slot.start <= now:
        return "offered", f"Next at {slot.station}, ready to start."
    if slot:
        return "planned", f"Planned for {slot.station} at about {at(slot.start)}."
    if not live.calendar.is_open(now):
        return "closed", f"The pharmacy is closed until {at(live.calendar.next_open(now))}."
    if job.precedence < ROUTINE or job.due < inf or _is_overdue(live, job.id, now):
        return "behind", "Work that is at least as pressing comes first."
    others = len(live.queue.lines[job.product]) - 1
    company = f" It waits with {wording.counted(others, 'other request')} for this product." if others else ""
    return "ranked", f"The policy puts other batches first.{company}"
