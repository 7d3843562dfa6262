"""Takes orders from FHIR and HL7 v2. One that cannot be taken as sent goes to the inbox: nothing is guessed."""

import hashlib
from collections.abc import Sequence
from typing import Literal

from app.domain.access import Actor, Permission
from app.domain.errors import Conflict, NotFound
from app.domain.incoming import Action, IncomingOrder, OrderState, StoredOrder
from app.domain.records import Record
from app.services.integration.placing import cancel_all, hold_all, place, release_all
from app.services.pharmacy import Change, Pharmacy
from app.store import incoming


class Taken(Record):
    stored: StoredOrder
    outcome: Literal["created", "changed", "unchanged"]


def take_orders(
    pharmacy: Pharmacy, actor: Actor, *, orders: Sequence[IncomingOrder], message_id: str | None = None
) -> list[Taken]:
    """All or nothing, and committed when it returns. A `message_id` that has been seen before has no further effect."""
    digest = hashlib.sha256(
        "".join(order.model_dump_json(exclude={"sent_at"}) for order in orders).encode()
    ).hexdigest()
    with pharmacy.change(actor, Permission.REQUEST) as change:
        earlier = incoming.message_digest(change.connection, message_id) if message_id else None
        if earlier not in (None, digest):
            raise Conflict("This message's control id has already been used, for a message with other orders.")
        if earlier:
            known = (incoming.order_by_key(change.connection, order.source, order.key) for order in orders)
            return [Taken(stored=stored, outcome="unchanged") for stored in known if stored]
        taken = [_take(change, order) for order in orders]
        if message_id:
            incoming.add_message(change.connection, message_id, digest)
            change.record("message.received", message_id, orders=[order.key for order in orders])
    return taken


def get_order(pharmacy: Pharmacy, *, source: str, key: str) -> StoredOrder:
    with pharmacy.database.reading() as connection:
        if stored := incoming.order_by_key(connection, source, key):
            return stored
    raise NotFound(f"No order {key!r} has been received.")


def save(change: Change, stored: StoredOrder) -> StoredOrder:
    saved = incoming.save_order(change.connection, stored.changed({"updated_at": change.now}))
    detail = {"source": saved.order.source, "requests": saved.requests, "reasons": saved.reasons or None}
    change.record(f"incoming.{saved.state}", saved.order.key, on_hold=saved.on_hold or None, **detail)
    return saved


def _take(change: Change, order: IncomingOrder) -> Taken:
    old = incoming.order_by_key(change.connection, order.source, order.key)
    patients = {order.patient_ref, old.order.patient_ref if old else None}
    if len({each for each in patients if each and not each.startswith("urn:")}) > 1:  # a urn lasts for one Bundle only
        raise Conflict(f"Order {order.key} is for another patient. Send this one with an id of its own.")
    is_older = old and order.sent_at and old.order.sent_at and order.sent_at < old.order.sent_at
    if old and is_older and order.action is not Action.CANCEL:  # a clock that steps back must not lose a cancellation
        return Taken(stored=old, outcome="unchanged")
    new = _updated(change, old, order) if old else _first(change, order)
    if new == old:
        return Taken(stored=new, outcome="unchanged")
    return Taken(stored=save(change, new), outcome="changed" if old else "created")


def _first(change: Change, order: IncomingOrder) -> StoredOrder:
    """A cancellation is kept even if its order is unknown, in case the order itself is still on its way."""
    state, on_hold = OrderState.CANCELLED, order.action is Action.HOLD
    stored = StoredOrder(
        id=0, order=order, state=state, on_hold=on_hold, reasons=(), requests=(), updated_at=change.now
    )
    return stored if order.action is Action.CANCEL else place(change, stored)


def _updated(change: Change, old: StoredOrder, order: IncomingOrder) -> StoredOrder:
    latest = max(filter(None, (order.sent_at, old.order.sent_at)), default=None)
    stamped = old.changed({"order": old.order.changed({"sent_at": latest})})
    if order.action is Action.CANCEL:
        return stamped if old.order.action is Action.CANCEL else cancel_all(change, stamped)
    differs = _content(order) != _content(old.order) and (order.action is Action.ORDER or bool(order.codes))
    if old.order.action is Action.CANCEL:
        if order.action is not Action.ORDER or not (differs or order.sent_at != old.order.sent_at):
            return stamped
        doubt = "It was cancelled, and has been sent again. Check that it is wanted."
        return old.changed({"order": order, "state": OrderState.NEEDS_ATTENTION, "reasons": [doubt]})
    # In FHIR an active order is one that is not on hold. In HL7 v2 only a release ends a hold.
    on_hold = order.action is Action.HOLD or (old.on_hold and order.action is Action.ORDER and order.source == "hl7v2")
    if differs:
        return place(change, old.changed({"order": order, "on_hold": on_hold}))
    if on_hold != old.on_hold and old.state is OrderState.TAKEN:
        (hold_all if on_hold else release_all)(change, old)
    return stamped.changed({"on_hold": on_hold})


def _content(order: IncomingOrder) -> dict[str, object]:
    return order.model_dump(exclude={"action", "sent_at"})
