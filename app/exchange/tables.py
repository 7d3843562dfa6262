"""The tables of a pharmacy folder. Their columns, and how each is read, follow from the record's fields."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import AwareDatetime

from app.domain.changeovers import Switchover
from app.domain.errors import NotFound
from app.domain.incoming import CodeMapping
from app.domain.materials import Delivery, Item, Pack, RecipeLine, Remainder
from app.domain.products import Product
from app.domain.purchasing import Offer, PartnerUsage, Usage
from app.domain.records import Record
from app.domain.requests import Request
from app.domain.stations import Station
from app.domain.stocked import StockedProduct


class Kind(Enum):
    TEXT = auto()
    LIST = auto()
    NUMBER = auto()
    BOOLEAN = auto()
    DATE = auto()
    INSTANT = auto()


_KINDS: dict[Any, Kind] = {
    tuple: Kind.LIST,
    int: Kind.NUMBER,
    float: Kind.NUMBER,
    Decimal: Kind.NUMBER,
    bool: Kind.BOOLEAN,
    date: Kind.DATE,
    datetime: Kind.INSTANT,
    AwareDatetime: Kind.INSTANT,
}


def _kind_of(annotation: Any) -> Kind:
    origin = get_origin(annotation)
    if origin in (Annotated, Union, UnionType):
        return _kind_of(next(part for part in get_args(annotation) if part is not NoneType))
    return _KINDS.get(origin or annotation, Kind.TEXT)


def name_key(name: str) -> str:
    """Headings and file names are the same whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("#", "number"))


@dataclass(frozen=True)
class Table:
    name: str
    """The file's stem, and the field of `Folder`."""
    record: type[Record]
    key: tuple[str, ...]
    """The columns that identify a record. Empty where rows may repeat."""
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """Other headings for a column, separated by commas."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The heading that a person has picked for a column. An empty one leaves the column unread."""

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @cached_property
    def columns(self) -> dict[str, Kind]:
        return {name: _kind_of(info.annotation) for name, info in self.record.model_fields.items()}

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(name for name, info in self.record.model_fields.items() if info.is_required())

    def column_for(self, heading: str) -> str | None:
        return self._headings.get(name_key(heading))

    def positions(self, column: str, headings: Sequence[str]) -> list[int]:
        """A column's own name wins over a synonym."""
        matches = [index for index, heading in enumerate(headings) if self.column_for(heading) == column]
        exact = [index for index in matches if headings[index] == self.chosen.get(column)]
        return exact or [index for index in matches if name_key(headings[index]) == name_key(column)] or matches

    @cached_property
    def _headings(self) -> dict[str, str]:
        others = {name_key(other): name for name, listed in self.synonyms.items() for other in listed.split(",")}
        usual = others | {name_key(name): name for name in self.columns}
        picked = {key: name for name, heading in self.chosen.items() if (key := name_key(heading))}
        return {key: name for key, name in usual.items() if name not in self.chosen} | picked


_PRODUCT_HEADINGS = {
    "code": "product, product code, product id, id, sku",
    "name": "product name, description",
    "ingredients": "ingredient, active ingredients, composition",
    "form": "dosage form, dose form",
    "minutes": "mins, batch minutes, prep minutes, production minutes",
    "max_batch": "max batch size, maximum batch, maximum batch size",
    "shelf_life_hours": "shelf life h, shelf life hrs",
    "hazardous": "is hazardous, hazard",
}
_STATION_HEADINGS = {
    "code": "station, station code, station id, id",
    "forms": "form, dosage forms",
    "hazardous": "is hazardous, hazard",
}
_SWITCHOVER_HEADINGS = {"from_product": "from", "to_product": "to", "minutes": "mins, changeover minutes"}
_REQUEST_HEADINGS = {
    "id": "request, request id, request number, order, order id, order number, order no, rx number, rx no",
    "product": "product code, product id, drug code, sku",
    "received_at": "received, received on, received time, received date, date received, ordered at, order date",
    "quantity": "qty",
    "due_at": "due, due on, due by, due time, due date, needed by",
    "priority": "urgency",
    "patient_ref": "patient reference",
    "cancelled_at": "cancelled, canceled, canceled at",
    "finished_at": "finished, completed, completed at",
}
_ITEM_HEADINGS = {"code": "item, item code, id, sku", "name": "item name, description", "unit": "units, uom"}
_PACK_HEADINGS = {
    "item": "item code",
    "size": "pack size, vial size",
    "price": "cost, pack price",
    "gtin": "ean, barcode",
}
_RECIPE_HEADINGS = {"product": "product code", "item": "item code", "amount": "quantity, qty"}
_LOT_HEADINGS_BUT_PACKS = {
    "item": "item code",
    "lot": "lot number, lot no, batch number, batch no",
    "pack_size": "size, vial size",
}
_LOT_HEADINGS = _LOT_HEADINGS_BUT_PACKS | {
    "packs": "number of packs, pack count, vials",
    "expires_on": "expiry, expiry date, expires, expiration, expiration date, exp date, use by",
}
_OFFER_HEADINGS = {
    "item": "item code",
    "supplier": "vendor, wholesaler",
    "pack_size": "size",
    "price": "cost, pack price",
    "lead_days": "lead time, lead time days",
    "min_packs": "minimum packs, minimum order",
    "max_packs": "maximum packs, maximum order",
}
_USAGE_HEADINGS = {"date": "day, issue date", "item": "item code, drug", "quantity": "qty, amount, issued"}

TABLES = {
    table.name: table
    for table in (
        Table("products", Product, ("code",), _PRODUCT_HEADINGS),
        Table("stations", Station, ("code",), _STATION_HEADINGS),
        Table("switchovers", Switchover, ("from_product", "to_product"), _SWITCHOVER_HEADINGS),
        Table("requests", Request, ("id",), _REQUEST_HEADINGS),
        Table("items", Item, ("code",), _ITEM_HEADINGS),
        Table("packs", Pack, ("item", "size"), _PACK_HEADINGS),
        Table("recipes", RecipeLine, ("product", "item"), _RECIPE_HEADINGS),
        Table("lots", Delivery, (), _LOT_HEADINGS),
        Table("remainders", Remainder, (), _LOT_HEADINGS_BUT_PACKS),
        Table("stocked", StockedProduct, ("product",), {"product": "product code"}),
        Table("codes", CodeMapping, ("system", "code"), {"system": "coding system"}),
        Table("offers", Offer, ("item", "supplier", "pack_size"), _OFFER_HEADINGS),
        Table("usage", Usage, (), _USAGE_HEADINGS),
        Table("partner_usage", PartnerUsage, (), _USAGE_HEADINGS | {"partner": "site, hospital"}),
    )
}


def table_named(name: str) -> Table:
    if name not in TABLES:
        raise NotFound(f"There is no table {name!r}. The tables are {', '.join(TABLES)}.")
    return TABLES[name]
