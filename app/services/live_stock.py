"""The stock, kept in memory beside the live floor. After a write only the items that it touched are read again."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta

from sqlalchemy import Connection

from app.domain.batches import Batch
from app.domain.calendar import Calendar, from_hours, to_hours
from app.domain.materials import LotStatus
from app.domain.products import Product
from app.domain.settings import Settings
from app.domain.stock import end_of
from app.planning.materials.formulary import Formulary
from app.planning.materials.shelf import Holding, Opened, Sealed, Shelf, without
from app.planning.release import dose_for
from app.planning.vials.clustering import Clusterer
from app.planning.vials.demand import Demand, learn_demand
from app.store import materials, requests, stock

_DEMAND_HISTORY = timedelta(days=180)


def load_formulary(connection: Connection) -> Formulary:
    items = materials.all_items(connection).values()
    return Formulary(items, materials.all_packs(connection), materials.all_recipes(connection))


class LiveStock:
    def __init__(
        self, connection: Connection, settings: Settings, calendar: Calendar, products: Iterable[Product]
    ) -> None:
        self._calendar = calendar
        self._products = {product.code: product for product in products}
        self.formulary = load_formulary(connection)
        self.clusterer = Clusterer(self._products, self.formulary, calendar, settings.vials)
        self._holdings: dict[str, Holding] = {}
        self._learnt: tuple[date, Demand] | None = None
        self._load(connection, self.formulary.items)

    def catch_up(self, connection: Connection, revision: int) -> None:
        if self.formulary.items and (touched := materials.items_touched_since(connection, revision)):
            self._load(connection, set(touched))

    def shelf(self, running: Iterable[Batch]) -> Shelf:
        """What these batches have not reserved."""
        return without(self._holdings, (pick for batch in running for pick in batch.picks))

    def demand(self, connection: Connection, now: float) -> Demand:
        """Learnt once a day, from the days before it, so that the plan does not shift with each order."""
        today = self._calendar.day_of(now)
        if self._learnt is None or self._learnt[0] != today:
            midnight = self._calendar.midnight(today)
            past = []
            for request in requests.with_recipes(
                connection, from_hours(midnight) - _DEMAND_HISTORY, from_hours(midnight)
            ):
                with suppress(ValueError):  # its unit no longer fits its product
                    past.append(
                        dose_for(
                            request,
                            to_hours(request.received_at or from_hours(midnight)),
                            self._products[request.product],
                        )
                    )
            self._learnt = today, learn_demand(past, self.formulary, self._calendar, midnight)
        return self._learnt[1]

    def _load(self, connection: Connection, items: Collection[str]) -> None:
        lots = {lot.id: lot for lot in stock.lots_of(connection, items) if lot.status is LotStatus.AVAILABLE}
        expires = {key: to_hours(end_of(lot.expires_on, self._calendar.zone)) for key, lot in lots.items()}
        sealed, opened = defaultdict(list), defaultdict(list)
        for lot in lots.values():
            if lot.packs:
                sealed[lot.item].append(Sealed(expires[lot.id], lot, lot.packs))
        for vial in stock.open_vials(connection, items):
            if vial.lot_id in lots:
                opened[vial.item].append(
                    Opened(to_hours(vial.discard_at), expires[vial.lot_id], lots[vial.lot_id], vial)
                )
        self._holdings.update((item, Holding(tuple(sealed[item]), tuple(opened[item]))) for item in items)
