"""Takes FHIR orders together or each for itself, and never lets one patient's order replace another's."""

from collections.abc import Sequence

from app.domain.access import Actor
from app.domain.errors import Conflict, InvalidInput
from app.domain.incoming import IncomingOrder
from app.services.integration.intake import Taken, take_orders
from app.services.pharmacy import CLAIM, Pharmacy
from app.store import incoming


def take_all(pharmacy: Pharmacy, actor: Actor, *, orders: Sequence[IncomingOrder]) -> list[Taken]:
    with pharmacy.database.reading() as connection:
        for order in orders:
            for stored in incoming.orders_where(connection, source=order.source, key=order.key):
                patients = {order.patient_ref, stored.order.patient_ref}
                if len({each for each in patients if each and not each.startswith("urn:")}) > 1:
                    raise Conflict(f"Order {order.key} is for another patient. Send this one with an id of its own.")
    return take_orders(pharmacy, actor, orders=orders)


def take_each(
    pharmacy: Pharmacy, actor: Actor, *, orders: Sequence[IncomingOrder]
) -> Sequence[Taken | Conflict | InvalidInput]:
    """In one transaction if all can be taken, and otherwise one by one."""
    try:
        return take_all(pharmacy, actor, orders=orders)
    except (Conflict, InvalidInput):
        results: list[Taken | Conflict | InvalidInput] = []
    before = CLAIM.set(CLAIM.get())
    try:
        for order in orders:
            try:
                [taken] = take_all(pharmacy, actor, orders=[order])
            except (Conflict, InvalidInput) as error:
                results.append(error)
                continue
            results.append(taken)
            if taken.outcome != "unchanged":
                CLAIM.set(None)  # an idempotency key can be claimed only once
    finally:
        CLAIM.reset(before)
    return results
