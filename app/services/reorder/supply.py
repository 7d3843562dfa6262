"""Suppliers' offers and past usage: edited, imported and exported."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal

from sqlalchemy import Connection

from app.domain.access import Actor, Permission
from app.domain.purchasing import Offer, PartnerUsage, Usage
from app.services.loading import load_item
from app.services.materials import require_own
from app.services.pharmacy import Change, Pharmacy
from app.store import demand, materials, purchasing


def any_offer(pharmacy: Pharmacy) -> bool:
    with pharmacy.database.reading() as connection:
        return bool(purchasing.all_offers(connection))


def set_offers(pharmacy: Pharmacy, actor: Actor, *, item: str, offers: Sequence[Offer]) -> None:
    """Replaces all of the item's offers. Orders keep the terms on which they were approved."""
    with pharmacy.change(actor, Permission.MANAGE) as change:
        load_item(change.connection, item)
        keys = [f"{offer.supplier}, packs of {offer.pack_size}" for offer in offers]
        require_own(item, "item", [offer.item for offer in offers], "supplier", keys)
        if set(offers) != set(purchasing.all_offers(change.connection, item)):
            purchasing.delete_offers(change.connection, item)
            purchasing.save_offers(change.connection, offers)
            materials.touch_items(change.connection, [item], change.revision)
            change.record("item.offers_set", item, offers=[offer.model_dump(exclude={"item"}) for offer in offers])


def store_offers(change: Change, given: Sequence[Offer]) -> int:
    stored = set(purchasing.all_offers(change.connection))
    different = [offer for offer in given if offer not in stored]
    purchasing.save_offers(change.connection, different)
    materials.touch_items(change.connection, {offer.item for offer in different}, change.revision)
    return len(different)


def store_usage(change: Change, given: Sequence[Usage]) -> int:
    """A day's lines add up, and their total replaces the stored one. Returns how many days were new or different."""
    totals: dict[demand.UsageKey, Decimal] = defaultdict(Decimal)
    for line in given:
        totals[line.item, line.partner if isinstance(line, PartnerUsage) else "", line.date] += line.quantity
    stored = demand.exact_usage(change.connection, {line.item for line in given})
    different = {key: total for key, total in totals.items() if stored.get(key) != total}
    demand.save_usage(change.connection, different)
    if different:  # a later last day moves every item's history
        materials.touch_items(change.connection, materials.all_items(change.connection), change.revision)
    return len(different)


def usage_as_rows(connection: Connection, items: Collection[str]) -> tuple[list[Usage], list[PartnerUsage]]:
    stored = demand.exact_usage(connection, items).items()
    return (
        [Usage(date=day, item=item, quantity=total) for (item, partner, day), total in stored if not partner],
        [
            PartnerUsage(date=day, item=item, quantity=total, partner=partner)
            for (item, partner, day), total in stored
            if partner
        ],
    )
