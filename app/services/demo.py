"""A sample pharmacy in mid-shift, dated from now. Its last hours are played through the real use cases."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from heapq import merge
from itertools import takewhile
from random import Random
from threading import Event, Thread

from app.domain.access import OPERATOR, Actor, Permission, Role
from app.domain.batches import Batch, BatchStatus, Member
from app.domain.calendar import from_hours, to_hours
from app.domain.errors import NextbatchError
from app.domain.folder import Folder
from app.domain.incoming import DrugCode, IncomingOrder
from app.domain.requests import Priority, Request
from app.domain.settings import Settings
from app.domain.stocked import finished_code
from app.services import accounts, advice, batches, requests, stock, transfer
from app.services.batches import BatchStart
from app.services.finished_stock import fill_from_stock
from app.services.integration.intake import take_orders
from app.services.pharmacy import Pharmacy
from app.services.reorder.orders import Approval, LineWanted, approve_order
from app.services.reorder.refresh import refresh_plans
from app.services.stock_views import get_item
from app.simulation.floor import replay_floor
from app.simulation.sample import sample_catalogue, sample_orders
from app.simulation.sample_stock import sample_infusions, with_stock, with_suppliers
from app.store import batches as stored_batches

USERS = {"manager": Role.MANAGER, "technician": Role.TECHNICIAN, "admin": Role.ADMIN}
_LIMS = Actor("demo LIMS", Role.INTEGRATION)
_TECHNICIAN = Actor("technician", Role.TECHNICIAN)
_MANAGER = Actor("manager", Role.MANAGER)
_HISTORY = timedelta(days=30)
_PLAYED = timedelta(hours=10)
_SECONDS_BETWEEN_ORDERS = 75


def furnish(pharmacy: Pharmacy) -> None:
    """Fill an empty pharmacy."""
    real_clock, now = pharmacy.clock, pharmacy.clock().replace(microsecond=0)
    catalogue, played_from = with_suppliers(with_stock(sample_catalogue(), now.date()), now.date()), now - _PLAYED
    streams = sample_orders(now - _HISTORY, seed=3), sample_infusions(now - _HISTORY, seed=3)
    arriving = merge(*streams, key=lambda order: order.received_at or now)
    orders = deque(takewhile(lambda order: (order.received_at or now) < now, arriving))
    earlier = [orders.popleft() for _ in range(sum((order.received_at or now) < played_from for order in orders))]
    try:
        _set_clock(pharmacy, played_from)
        _store_history(pharmacy, replace(catalogue, requests=earlier), until=played_from)
        _set_clock(pharmacy, now - timedelta(days=7))  # so that it is overdue
        late = Approval(reference="demo", supplier="Main wholesaler", lines=[LineWanted(item="HEP", packs=20)])
        approve_order(pharmacy, _MANAGER, approval=late)
        running = _play(pharmacy, orders, [station.code for station in catalogue.stations], until=now)
    finally:
        pharmacy.clock = real_clock
    for station in running.keys() & {"bench-1", "hood", "syringes"}:  # so that the visitor finds advice there
        batches.complete_batch(pharmacy, _TECHNICIAN, batch_id=running[station].id)
    for lot in get_item(pharmacy, code=finished_code("HEPA-Y5000")).lots:  # a count that leaves the shelf short
        stock.count_lot(pharmacy, _TECHNICIAN, lot_id=lot.id, packs=min(lot.packs, 1), reason="Morning count")
    _add_special_cases(pharmacy, now)
    refresh_plans(pharmacy)


def create_accounts(pharmacy: Pharmacy, *, password: str) -> str:
    """One user for each role. Returns an API token."""
    for name, role in USERS.items():
        accounts.create_user(pharmacy, OPERATOR, name=name, role=role, password=password)
    return accounts.create_token(pharmacy, OPERATOR, name="demo", role=Role.MANAGER).secret


@contextmanager
def orders_arriving(pharmacy: Pharmacy) -> Iterator[None]:
    """While inside, an order arrives now and then, as it would from a LIMS."""
    stopped = Event()

    def send_orders() -> None:
        for order in sample_orders(pharmacy.clock(), seed=4, prefix="LIMS"):
            if stopped.wait(_SECONDS_BETWEEN_ORDERS):
                return
            with suppress(NextbatchError):  # the visitor may have deleted the product
                requests.submit_request(pharmacy, _LIMS, request=order.changed({"received_at": None, "due_at": None}))

    thread = Thread(target=send_orders, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()


def _set_clock(pharmacy: Pharmacy, moment: datetime) -> None:
    pharmacy.clock = lambda: moment


def _store_history(pharmacy: Pharmacy, folder: Folder, until: datetime) -> None:
    """Weeks of work, made by the simulator because that is far quicker. What it had not finished is left open."""
    replay = replay_floor(folder, Settings.parse(folder.settings))
    done = [made for made in replay.batches if made.finish < to_hours(until)]
    finished = {job.id: from_hours(made.finish) for made in done for job in made.batch.jobs}
    history = {order.id: order.changed({"finished_at": finished.get(order.id)}) for order in folder.requests}
    transfer.import_folder(pharmacy, OPERATOR, folder=replace(folder, requests=list(history.values())))
    with pharmacy.change(OPERATOR, Permission.MANAGE) as change:
        for batch in (made.batch for made in done):
            stored_batches.add(
                change.connection,
                [Member(request=job.id, quantity=history[job.id].quantity) for job in batch.jobs],
                station=batch.station,
                product=replay.floor.catalogue.products[batch.product].code,
                product_name=replay.floor.catalogue.products[batch.product].name,
                strengths=replay.floor.catalogue.products[batch.product].strengths,
                status=BatchStatus.COMPLETED,
                cleaning=batch.changeover.cleaning,
                changeover_minutes=batch.changeover.minutes,
                started_at=from_hours(batch.start),
                started_by=_TECHNICIAN.name,
                expected_finish=from_hours(batch.finish),
                finished_at=from_hours(batch.finish),
                finished_by=_TECHNICIAN.name,
                followed_advice=True,
                rule=batch.reason.rule,
            )
        change.record("import.completed", "import", batches=len(done))


def _play(pharmacy: Pharmacy, orders: deque[Request], stations: list[str], until: datetime) -> dict[str, Batch]:
    """Take the orders as they arrive, and mostly follow the advice. Returns the batches still running."""
    random = Random(5)
    running: dict[str, Batch] = {}
    while True:
        first_done = min(running.values(), key=lambda batch: batch.expected_finish, default=None)
        arrival = (orders[0].received_at if orders else None) or until
        if first_done and first_done.expected_finish < arrival:
            _set_clock(pharmacy, first_done.expected_finish)
            batches.complete_batch(pharmacy, _TECHNICIAN, batch_id=running.pop(first_done.station).id)
        elif orders:
            _set_clock(pharmacy, arrival)
            requests.submit_request(pharmacy, _LIMS, request=orders.popleft())
        else:
            return running
        for station in (code for code in stations if code not in running):
            answer = advice.next_batch(pharmacy, station=station, attend=False)
            for notice in answer.from_stock:
                fill_from_stock(pharmacy, _TECHNICIAN, request_id=notice.id, station=station)
            departs = bool(answer.alternatives) and random.random() < 0.08
            if batch := answer.alternatives[0] if departs else answer.batch:
                reason = "The patient is waiting" if departs else None
                start = BatchStart(station=station, product=batch.product, requests=batch.requests, reason=reason)
                running[station] = batches.start_batch(pharmacy, _TECHNICIAN, start=start)


def _add_special_cases(pharmacy: Pharmacy, now: datetime) -> None:
    for order in (
        Request(id="WARD-1", product="METH-Y25", priority=Priority.STAT),
        Request(id="WARD-2", product="VANC-Y750", due_at=now + timedelta(hours=5)),
        Request(id="WARD-3", product="VANC-Y750", due_at=now + timedelta(hours=3)),
        Request(id="WARD-4", product="HEPA-Y5000"),
        Request(id="ONC-1", product="PEMB-I", quantity=130, priority=Priority.URGENT),
        Request(id="ONC-2", product="PEMB-I", quantity=165, due_at=now + timedelta(days=2)),
        Request(id="ONC-3", product="PEME-I", quantity=850, due_at=now + timedelta(days=4)),
        Request(id="CLINIC-1", product="LIOT-K25"),
        Request(id="CLINIC-2", product="MELA-L3"),
    ):
        requests.submit_request(pharmacy, _LIMS, request=order)
    requests.hold_request(pharmacy, _MANAGER, request_id="CLINIC-1", reason="Waiting for the prescriber to call back")
    requests.cancel_request(pharmacy, _LIMS, request_id="WARD-3", reason="Changed to oral treatment")
    unknown = DrugCode(system="ward formulary", code="TRAS-IV", display="Trastuzumab for infusion")
    take_orders(
        pharmacy,
        _LIMS,
        orders=[IncomingOrder(source="hl7v2", key="EHR-7731", codes=(unknown,), quantity=Decimal(420), unit="mg")],
    )
    requests.pin_request(pharmacy, _MANAGER, request_id="CLINIC-2")
