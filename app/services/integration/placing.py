"""Makes an incoming order's requests match it, or says why that needs a person."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import chain, count

from app.domain.batches import Removal
from app.domain.doses import product_units
from app.domain.incoming import OWN_CODES, Action, IncomingOrder, OrderState, StoredOrder
from app.domain.requests import ACTIVE, Request, RequestStatus, StoredRequest
from app.services import requests as use_cases
from app.services.loading import load_product
from app.services.pharmacy import Change
from app.services.requests import RequestChanges
from app.store import catalogue, incoming, requests

_HELD = "Held by the ordering system"
_IN_DOUBT = "Its order has changed, and needs attention in the inbox"
_MAPPED = "mapped to"
"""In both reasons that a mapping can settle, and in no other."""
_STILL_ABOUT = timedelta(hours=24)
_DOSE = ("product", "quantity", "unit")


def place(change: Change, stored: StoredOrder, product: str | None = None, confirmed: bool = False) -> StoredOrder:
    """A person may name the `product`, and has then `confirmed` that doses already made are to be made again."""
    order = stored.order
    product, reasons = (product, []) if product else _product_of(change, order)
    reasons += order.doubts or ([] if order.quantity and order.due_times else ["It has no dose."])
    wanted = _requests_for(change, order, product, reasons) if product and not reasons else []
    own = list(requests.by_id(change.connection, stored.requests).values())
    done = [each for each in own if each.status is RequestStatus.DONE]
    to_make = _not_yet_made(wanted, done)
    if wanted and not confirmed and (clashes := _made_otherwise(to_make, done)):
        reasons.append(f"It has changed, but {', '.join(clashes)} had already been made.")
    if wanted and not own and requests.by_id(change.connection, [each.id for each in wanted]) and not confirmed:
        reasons.append(f"Another request already has the id {wanted[0].id}. Check that this is not the same order.")
    if reasons:
        hold_all(change, stored, _IN_DOUBT)
        return stored.changed({"state": OrderState.NEEDS_ATTENTION, "reasons": reasons})
    added = _match(change, order.key, to_make, [each for each in own if each.status in ACTIVE])
    placed = stored.changed({"state": OrderState.TAKEN, "reasons": (), "requests": [*stored.requests, *added]})
    (hold_all if stored.on_hold else release_all)(change, placed)
    return placed


def hold_all(change: Change, stored: StoredOrder, reason: str = _HELD) -> None:
    """Also out of a running batch. A manager's own hold stays as it is."""
    for request in requests.by_id(change.connection, stored.requests).values():
        if request.status in ACTIVE and request.hold_reason in (None, _HELD, _IN_DOUBT):
            use_cases.take_out_of_batch(change, request, Removal.CHANGED)
            use_cases.hold(change, request.id, reason)


def release_all(change: Change, stored: StoredOrder) -> None:
    for request in requests.by_id(change.connection, stored.requests).values():
        if request.hold_reason in (_HELD, _IN_DOUBT):
            use_cases.release(change, request.id)


def cancel_all(change: Change, stored: StoredOrder) -> StoredOrder:
    """A dose that was made or due within the last day may yet be given, so a person is told."""
    own = requests.by_id(change.connection, stored.requests).values()
    for request in own:
        if request.status in ACTIVE:
            use_cases.cancel(change, request.id, "Cancelled by the ordering system")
    made = [
        each.id
        for each in own
        if each.status is RequestStatus.DONE
        and (each.due_at or each.finished_at or change.now) > change.now - _STILL_ABOUT
    ]
    reasons = (
        [f"It was cancelled after {', '.join(made)} had been made. Withdraw what has not been given."] if made else []
    )
    state = OrderState.NEEDS_ATTENTION if made else OrderState.CANCELLED
    return stored.changed(
        {"order": stored.order.changed({"action": Action.CANCEL}), "state": state, "reasons": reasons}
    )


def waits_for_a_code(stored: StoredOrder) -> bool:
    return any(_MAPPED in reason for reason in stored.reasons)


def _product_of(change: Change, order: IncomingOrder) -> tuple[str | None, list[str]]:
    own = catalogue.products_by_code(change.connection, [each.code for each in order.codes if each.system in OWN_CODES])
    products = incoming.mapped_products(change.connection, order.codes) | own.keys()
    if len(products) == 1:
        return products.pop(), []
    if products:
        return None, [f"Its drug codes are {_MAPPED} different products: {', '.join(sorted(products))}."]
    named = " or ".join(f"{each.code} ({each.display or each.system})" for each in order.codes)
    return None, [f"The drug code {named} is not {_MAPPED} a product." if named else "It names no drug."]


def _requests_for(change: Change, order: IncomingOrder, code: str, reasons: list[str]) -> list[Request]:
    dose = order.model_dump(include={"quantity", "unit", "priority", "patient_ref"}) | {"product": code}
    several = len(order.due_times) > 1
    wanted = [
        Request.parse(dose | {"id": f"{order.key}.{number}" if several else order.key, "due_at": due})
        for number, due in enumerate(order.due_times, start=1)
    ]
    try:
        product_units(load_product(change.connection, code), wanted[0].quantity, order.unit)
    except ValueError as error:
        reasons.append(f"Its dose {error}.")
        return []
    return wanted


def _not_yet_made(wanted: Sequence[Request], done: Sequence[StoredRequest]) -> list[Request]:
    """A dose that was made as it is now wanted counts for its due time. A single dose counts whenever it was due."""
    left = list(wanted)
    for made in done:
        same = (
            each for each in left if all(getattr(each, name) == getattr(made, name) for name in (*_DOSE, "patient_ref"))
        )
        if match := next((each for each in same if each.due_at == made.due_at or len(wanted) == 1), None):
            left.remove(match)
    return left


def _made_otherwise(to_make: Sequence[Request], done: Sequence[StoredRequest]) -> list[str]:
    due = {each.due_at for each in to_make}
    return [each.id for each in done if each.due_at in due or (len(to_make) == 1 and to_make[0].id == each.id)]


def _match(change: Change, key: str, wanted: Sequence[Request], active: list[StoredRequest]) -> list[str]:
    """Changes, adds and cancels requests until the active ones are those wanted. Returns the ids that it added."""
    added = []
    for request in wanted:
        single = len(wanted) == len(active) == 1
        if same := next((each for each in active if each.due_at == request.due_at or single), None):
            active.remove(same)
            changes = request.model_dump(include={*_DOSE, "due_at", "priority", "patient_ref"})
            use_cases.amend(change, same.id, RequestChanges.parse(changes))
        else:
            ids = chain([request.id], (f"{key}.{number}" for number in count(2)))
            free = next(each for each in ids if not requests.by_id(change.connection, [each]))
            added.append(use_cases.submit(change, request.changed({"id": free}))[0].id)
    for request in active:
        use_cases.cancel(change, request.id, "No longer in its order")
    return added
