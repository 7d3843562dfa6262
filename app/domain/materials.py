"""What products are made from: items, the packs that they come in, and recipes."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field, field_validator

from app.domain.records import Amount, Code, Day, Exact, Instant, Record, Text
from app.domain.units import Quantity

Money = Annotated[Exact, Field(ge=0, le=10**12, decimal_places=9)]
Level = Annotated[Exact, Field(ge=0, le=10**12, decimal_places=9)]
PackCount = Annotated[int, Field(ge=0, le=10**9)]


class Item(Record):
    code: Code
    name: Text
    unit: Code
    """What its amounts are measured in, such as `mg`."""
    open_hours: Annotated[float, Field(ge=0, le=87_600)] | None = None
    """How long an opened pack may be used: 0 for one batch only, empty until its lot expires."""
    storage_limit: Level | None = None
    safety_stock: Level | None = None


class Pack(Record):
    """One size of vial or pack."""

    item: Code
    size: Amount
    """In the item's unit."""
    price: Money
    gtin: Code | None = None
    """The number in its barcode. It is kept as 14 digits."""

    @field_validator("gtin")
    @classmethod
    def _valid_gtin(cls, gtin: str | None) -> str | None:
        if gtin is None:
            return None
        if not (gtin.isascii() and gtin.isdigit() and 8 <= len(gtin) <= 14):
            raise ValueError("must be the 8 to 14 digits of a barcode")
        if sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(reversed(gtin))) % 10:
            raise ValueError("has the wrong check digit")
        return gtin.zfill(14)


class RecipeLine(Record):
    product: Code
    item: Code
    amount: Amount
    """Drawn for each unit of a request's quantity."""
    unit: Code | None = None
    """Of `amount`, if that is not the item's own."""

    def amount_of(self, item: Item) -> Decimal:
        """In the item's unit. Raises `ValueError` if the two cannot be compared."""
        return Quantity(self.amount, self.unit).amount_in(item.unit) if self.unit else self.amount


class LotStatus(StrEnum):
    AVAILABLE = "available"
    QUARANTINED = "quarantined"
    RECALLED = "recalled"


class Delivery(Record):
    """Sealed packs of one lot: a row of `lots.csv`, or a receipt."""

    item: Code
    lot: Code
    pack_size: Amount
    packs: PackCount
    expires_on: Day
    """The last day on which it may be used, in the pharmacy's time zone."""
    status: LotStatus = LotStatus.AVAILABLE


class Remainder(Record):
    """An opened pack: a row of `remainders.csv`."""

    item: Code
    lot: Code
    pack_size: Amount
    amount: Amount
    opened_at: Instant
