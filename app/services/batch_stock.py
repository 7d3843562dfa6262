"""A batch's materials: choosing them, checking them, and what the bench must be warned of."""

import hashlib
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from app.domain.batches import Batch
from app.domain.materials import LotStatus
from app.domain.products import Product
from app.domain.records import plain
from app.domain.stock import Pick, drawn, end_of
from app.planning.materials.shelf import scaled_down
from app.store import catalogue, stock


def pick_token(picks: Sequence[Pick]) -> str:
    """The same for two lists that draw the same amounts from the same lots and vials."""
    lines = ";".join(f"{pick.lot_id},{pick.vial_id},{pick.packs},{plain(pick.draw)}" for pick in picks)
    return hashlib.sha256(lines.encode()).hexdigest()[:16]


def beyond_use(product: Product, started_at: datetime, picks: Sequence[Pick], zone: ZoneInfo) -> datetime | None:
    if product.shelf_life_hours is None:
        return None
    return min(
        [started_at + timedelta(hours=product.shelf_life_hours), *(end_of(pick.expires_on, zone) for pick in picks)]
    )


def why_lots_unusable(connection: Connection, lot_ids: Collection[int], at: datetime, zone: ZoneInfo) -> str | None:
    """For lots that a person has picked by hand."""
    for lot_id in lot_ids:
        lot = stock.lot_by_id(connection, lot_id)
        if why := lot.why_unusable(at, zone) if lot else f"There is no lot with the id {lot_id}":
            return why
    return None


def stock_warnings(connection: Connection, batch: Batch, now: datetime) -> list[str]:
    """Why a running batch must be aborted rather than completed."""
    lots = (stock.lot_by_id(connection, lot_id) for lot_id in sorted({pick.lot_id for pick in batch.picks}))
    warnings = [
        f"Lot {lot.lot} of {lot.item} has been {lot.status}: {lot.status_reason}."
        for lot in lots
        if lot and lot.status is not LotStatus.AVAILABLE
    ]
    zone = catalogue.load_settings(connection).zone if batch.picks else None
    for pick in batch.picks:  # a scan shows that it was drawn in time
        ends = pick.discard_at if pick.vial_id else zone and end_of(pick.expires_on, zone)
        if ends and ends <= now and not pick.scanned:
            warnings.append(f"The {pick.name} from lot {pick.lot} has expired since the batch started.")
    if batch.beyond_use_at and batch.beyond_use_at <= now:
        warnings.append("The batch has passed its beyond-use time.")
    return warnings


def picks_without(batch: Batch, request_id: str) -> list[Pick]:
    """The pick list once a request is left out, before anything has been drawn for it."""
    before = sum(member.units or 0 for member in batch.drawn_for)
    after = sum(member.units or 0 for member in batch.drawn_for if member.request != request_id)
    return scaled_down(batch.picks, {item: amount * after / before for item, amount in drawn(batch.picks).items()})
