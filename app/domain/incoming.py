"""An order as another system sent it, before it is known which requests it comes to. It holds no patient's name."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from app.domain.records import Amount, Code, Instant, Record, Text
from app.domain.requests import Priority

PRODUCT_SYSTEM = "urn:nextbatch:product"
OWN_CODES = ("nextbatch", PRODUCT_SYSTEM)
"""Coding systems whose codes are the catalogue's own."""
MOST_DOSES = 400
"""In one order. A longer schedule goes to the inbox."""


class Action(StrEnum):
    ORDER = "order"  # new, changed, or active again
    HOLD = "hold"
    RELEASE = "release"
    CANCEL = "cancel"  # also discontinued, stopped, completed elsewhere, or entered in error


class DrugCode(Record):
    system: Text
    """A coding system. `text` for a drug given only by name, and `compound` for one given by its ingredients."""
    code: Text
    display: Text | None = None


class IncomingOrder(Record):
    source: Literal["fhir", "hl7v2"]
    key: Annotated[Code, Field(max_length=90)]
    """The sender's identity for it. Its request has this id, or with several doses `KEY.1`, `KEY.2` and so on."""
    action: Action = Action.ORDER
    codes: tuple[DrugCode, ...] = ()
    """Each names the same drug."""
    quantity: Amount | None = None
    """Of one dose."""
    unit: Code | None = None
    priority: Priority = Priority.ROUTINE
    due_times: Annotated[tuple[Instant | None, ...], Field(max_length=MOST_DOSES)] = (None,)
    """One for each dose."""
    patient_ref: Code | None = None
    doubts: tuple[Text, ...] = ()
    """Why its dose or timing cannot be taken as sent, such as a dose range. With any, a person must complete it."""
    sent_at: Instant | None = None
    """When this version was made, if the sender says. An older version is ignored, unless it cancels."""


class OrderState(StrEnum):
    TAKEN = "taken"
    NEEDS_ATTENTION = "needs_attention"
    DISMISSED = "dismissed"
    CANCELLED = "cancelled"


class StoredOrder(Record):
    id: int
    order: IncomingOrder
    """As last sent."""
    state: OrderState
    on_hold: bool
    """By its sender."""
    reasons: tuple[str, ...]
    """Why it needs attention, or was dismissed."""
    requests: tuple[str, ...]
    """Every request that it has come to."""
    updated_at: datetime


class CodeMapping(Record):
    system: Text
    code: Text
    product: Code
