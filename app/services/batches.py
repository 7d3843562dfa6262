"""Start, complete and abort batches."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Any

from pydantic import Field, field_validator
from sqlalchemy import Connection

from app.domain.access import Actor, Permission
from app.domain.batches import Batch, BatchStatus, Member, Removal
from app.domain.calendar import from_hours, to_hours
from app.domain.errors import Conflict, NotFound, invalid
from app.domain.records import Code, Minutes, Record, Text, checked
from app.domain.requests import RequestStatus, StoredRequest
from app.services import wording
from app.services.advice import StaleAdvice, advice_for
from app.services.live_floor import LiveFloor
from app.services.paging import Page, Paging
from app.services.pharmacy import Change, Pharmacy
from app.services.requests import UNPINNED, take_out_of_batch
from app.store import batches, requests, stations


class BatchStart(Record):
    station: Code
    product: Code
    requests: Annotated[list[Code], Field(min_length=1, max_length=100_000)]
    reason: Text | None = None
    """Why this batch, if it is not the advised one."""
    revision: Annotated[int, Field(ge=0)] | None = None
    """The revision of the advice that was shown. With it, the batch is refused if that advice has gone stale."""
    changeover_minutes: Minutes | None = None
    """The changeover that was shown. With it, the batch is refused if it needs another."""

    @field_validator("requests")
    @classmethod
    def _each_once(cls, ids: list[str]) -> list[str]:
        if len(set(ids)) < len(ids):
            raise ValueError("names a request twice")
        return ids


def get_batch(pharmacy: Pharmacy, *, batch_id: int) -> Batch:
    with pharmacy.database.reading() as connection:
        return _load(connection, batch_id)


def list_batches(
    pharmacy: Pharmacy, *, paging: Paging, station: str = "", status: BatchStatus | None = None
) -> Page[Batch]:
    with pharmacy.database.reading() as connection:
        return Page[Batch].of(*batches.find(connection, station=station, status=status, **dict(paging)), paging)


def start_batch(pharmacy: Pharmacy, actor: Actor, *, start: BatchStart) -> Batch:
    """Any batch that is possible may be started. Otherwise `StaleAdvice` says why not, with the fresh advice."""
    with pharmacy.change(actor, Permission.MAKE) as change:
        members = _members(change.connection, start)
        with pharmacy.floor_before(change) as live:
            values = _approve(live, start, members)
        batch_id = batches.add(
            change.connection,
            [Member(request=request.id, quantity=request.quantity) for request in members],
            started_by=actor.name,
            **values,
        )
        status = RequestStatus.IN_PROGRESS
        requests.change(change.connection, start.requests, change.revision, status=status, batch_id=batch_id)
        stations.update_state(
            change.connection, start.station, change.revision, last_product=start.product, cleaned_at=None
        )
        noted = ("station", "product", "changeover_minutes", "followed_advice", "reason")
        change.record("batch.started", batch_id, requests=start.requests, **{key: values[key] for key in noted})
        return _load(change.connection, batch_id)


def complete_batch(pharmacy: Pharmacy, actor: Actor, *, batch_id: int, made: list[str] | None = None) -> Batch:
    """`made` is the requests that the screen showed. If one has since left the batch, it must be seen first."""
    with pharmacy.change(actor, Permission.MAKE) as change:
        batch = _load(change.connection, batch_id)
        if batch.status is BatchStatus.COMPLETED:
            return batch
        _require_running(batch)
        if made is not None and (changed := set(made) ^ set(batch.requests)):
            raise Conflict(f"The batch has changed: check {', '.join(sorted(changed))} before you complete it.")
        for request in requests.by_id(change.connection, batch.requests).values():
            done = {"status": RequestStatus.DONE, "finished_at": max(change.now, request.received_at), **UNPINNED}
            requests.change(change.connection, [request.id], change.revision, **done)
        change.record(
            "batch.completed", batch_id, station=batch.station, product=batch.product, requests=batch.requests
        )
        return _finish(change, batch, status=BatchStatus.COMPLETED)


def abort_batch(pharmacy: Pharmacy, actor: Actor, *, batch_id: int, reason: str) -> Batch:
    """Its requests wait again. Nobody knows how far the changeover got, so the next one is a full clean."""
    reason = checked("reason", reason, Text)
    with pharmacy.change(actor, Permission.MAKE) as change:
        batch = _load(change.connection, batch_id)
        if batch.status is BatchStatus.ABORTED:
            return batch
        _require_running(batch)
        requests.change(change.connection, batch.requests, change.revision, status=RequestStatus.OPEN, batch_id=None)
        stations.update_state(change.connection, batch.station, change.revision, last_product=None)
        change.record("batch.aborted", batch_id, station=batch.station, requests=batch.requests, reason=reason)
        return _finish(change, batch, status=BatchStatus.ABORTED, abort_reason=reason)


def leave_out(pharmacy: Pharmacy, actor: Actor, *, batch_id: int, request_id: str) -> Batch:
    """Takes one request out of a running batch, and back to the queue."""
    with pharmacy.change(actor, Permission.MAKE) as change:
        batch = _load(change.connection, batch_id)
        if request_id not in (member.request for member in batch.members):
            raise NotFound(f"Batch {batch_id} has no request {request_id!r}.")
        if request_id not in batch.requests:
            return batch
        _require_running(batch)
        if batch.requests == [request_id]:
            raise Conflict(f"{request_id} is the only request left in the batch. Abort the batch instead.")
        take_out_of_batch(change, requests.by_id(change.connection, [request_id])[request_id], Removal.LEFT_OUT)
        return _load(change.connection, batch_id)


def _members(connection: Connection, start: BatchStart) -> list[StoredRequest]:
    found = requests.by_id(connection, start.requests)
    if missing := [key for key in start.requests if key not in found]:
        raise invalid("requests", missing[0], "is not a request")
    return [found[key] for key in start.requests]


def _approve(live: LiveFloor, start: BatchStart, members: list[StoredRequest]) -> dict[str, Any]:
    """The new batch's columns, if it may start."""
    if start.station not in live.stations:
        raise invalid("station", start.station, "is not a station")
    if start.product not in live.catalogue.numbers:
        raise invalid("product", start.product, "is not in the catalogue")
    number, product = live.catalogue.numbers[start.product], live.product(start.product)
    changeover = live.planning_floor().changeover(live.bench(start.station), number, to_hours(live.now))
    offer = live.outlook().offers.get(start.station)
    followed = offer is not None and {job.id for job in offer.jobs} == set(start.requests)
    why = next(_obstacles(live, start, members), None) or _why_stale(live, start, members, followed)
    if not why and start.changeover_minutes not in (None, changeover.minutes):
        why = f"The changeover is now {changeover.minutes:g} min, not {start.changeover_minutes:g}"
    if why:
        raise StaleAdvice(f"{why}.", advice_for(live, start.station))
    return {
        "station": start.station,
        "product": start.product,
        "status": BatchStatus.RUNNING,
        "cleaning": changeover.cleaning,
        "changeover_minutes": changeover.minutes,
        "started_at": live.now,
        "expected_finish": live.now + timedelta(minutes=changeover.minutes + product.minutes),
        "followed_advice": followed,
        "rule": offer.reason.rule if offer and followed else None,
        "reason": start.reason,
    }


def _obstacles(live: LiveFloor, start: BatchStart, members: list[StoredRequest]) -> Iterator[str]:
    product = live.product(start.product)
    if start.station in live.running:
        yield f"{start.station} is already making batch {live.running[start.station].id}"
    if not live.states[start.station].in_service:
        yield f"{start.station} is out of service"
    if why := live.stations[start.station].why_unfit(product):
        yield why
    if product.max_batch and len(members) > product.max_batch:
        yield f"A batch of {product.code} takes at most {wording.counted(product.max_batch, 'request')}"
    for request in members:
        if request.status is not RequestStatus.OPEN:
            yield f"Request {request.id} is {request.status.replace('_', ' ')}"
        elif request.product != product.code:
            yield f"Request {request.id} is for {request.product}, not {product.code}"
        elif (earliest := live.jobs[request.id].since) > to_hours(live.now):
            when = wording.moment(from_hours(earliest), live.now, live.settings.zone)
            yield f"Request {request.id} would expire before it is due if it were made before {when}"


def _why_stale(live: LiveFloor, start: BatchStart, members: list[StoredRequest], followed: bool) -> str | None:
    if start.revision is None:
        return None
    if changed := [request.id for request in members if request.revision > start.revision]:
        return f"Request {changed[0]} has changed since this advice was shown"
    if live.states[start.station].revision > start.revision:
        return f"{start.station} has been used or cleaned since this advice was shown"
    if live.revisions.catalogue > start.revision:
        return "Products, stations or settings have changed since this advice was shown"
    if not followed and not start.reason:
        return "This is no longer the advised batch. To make it anyway, give a reason"
    return None


def _finish(change: Change, batch: Batch, **values: object) -> Batch:
    batches.change(change.connection, batch.id, finished_at=change.now, finished_by=change.actor.name, **values)
    stations.update_state(change.connection, batch.station, change.revision, free_since=change.now)
    return _load(change.connection, batch.id)


def _load(connection: Connection, batch_id: int) -> Batch:
    if 0 < batch_id < 2**63 and (batch := batches.by_id(connection, batch_id)):
        return batch
    raise NotFound(f"There is no batch {batch_id}.")


def _require_running(batch: Batch) -> None:
    if batch.status is not BatchStatus.RUNNING:
        raise Conflict(f"Batch {batch.id} is already {batch.status}.")
