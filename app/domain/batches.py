"""One product made once at one station, for one or more requests."""

from datetime import datetime
from enum import StrEnum

from app.domain.changeovers import Cleaning
from app.domain.errors import Conflict
from app.domain.records import Exact, Record
from app.domain.stock import Pick


class BatchStatus(StrEnum):
    RUNNING = "running"
    COMPLETED = "completed"
    ABORTED = "aborted"


class BatchKind(StrEnum):
    TO_ORDER = "to_order"
    FOR_STOCK = "for_stock"
    FROM_STOCK = "from_stock"  # nothing is made: finished units are taken off the shelf


class Removal(StrEnum):
    """Why a request left a batch that had started."""

    LEFT_OUT = "left_out"
    CHANGED = "changed"
    CANCELLED = "cancelled"


class Member(Record):
    request: str
    quantity: Exact
    """As it was when the batch started."""
    unit: str | None = None
    units: Exact | None = None
    """The quantity in the units that the recipe counts, if the product has one."""
    removed: Removal | None = None


class Batch(Record):
    id: int
    station: str
    product: str
    status: BatchStatus
    members: tuple[Member, ...]
    cleaning: Cleaning
    changeover_minutes: float
    started_at: datetime
    """The start of the changeover."""
    expected_finish: datetime
    started_by: str
    followed_advice: bool
    rule: str | None = None
    """The rule behind the advice, if it was followed."""
    reason: str | None = None
    """The technician's reason for departing from the advice."""
    finished_at: datetime | None = None
    finished_by: str | None = None
    abort_reason: str | None = None
    kind: BatchKind = BatchKind.TO_ORDER
    stock_units: int | None = None
    """What a batch for stock makes. It has no members."""
    picks: tuple[Pick, ...] = ()
    beyond_use_at: datetime | None = None
    """The start plus the shelf life, and never after a lot's expiry. Null if the product has no shelf life."""
    product_name: str = ""
    strengths: str = ""
    """As they were when it started, for its record and labels."""

    @property
    def requests(self) -> list[str]:
        """The requests that are still in the batch."""
        return [member.request for member in self.members if member.removed is None]

    @property
    def drawn_for(self) -> list[Member]:
        """The members that the pick list covers: all but those left out before anything was drawn."""
        return [member for member in self.members if member.removed is not Removal.LEFT_OUT]

    def require_running(self) -> None:
        if self.status is not BatchStatus.RUNNING:
            raise Conflict(f"Batch {self.id} is already {self.status}.")
