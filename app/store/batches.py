"""Batches and their members."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Select, insert, select, update

from app.domain.batches import Batch, BatchKind, BatchStatus, Member, Removal
from app.domain.stock import Pick
from app.store.rows import chunks, count, with_id
from app.store.tables import batch_members, batches

_RUNNING = select(batches).where(batches.c.finished_at.is_(None))


def by_id(connection: Connection, batch_id: int) -> Batch | None:
    return next(iter(_load(connection, select(batches).where(with_id(batches, batch_id)))), None)


def by_ids(connection: Connection, ids: Sequence[int]) -> list[Batch]:
    queries = (select(batches).where(batches.c.id.in_(chunk)).order_by(batches.c.id) for chunk in chunks(ids))
    return [batch for query in queries for batch in _load(connection, query)]


def requests_started_since(connection: Connection, moment: datetime) -> int:
    return count(connection, select(batch_members.c.request).join(batches).where(batches.c.started_at >= moment))


def planned_times(
    connection: Connection, stations: Sequence[str], start: datetime, end: datetime
) -> Iterator[tuple[str, datetime, datetime]]:
    """The product, start and expected finish of each batch that these stations started."""
    query = select(batches.c.product, batches.c.started_at, batches.c.expected_finish)
    query = query.where(batches.c.station.in_(stations), batches.c.started_at >= start, batches.c.started_at < end)
    return ((product, started, finish) for product, started, finish in connection.execute(query))


def running(connection: Connection) -> dict[str, Batch]:
    """By station."""
    return {batch.station: batch for batch in _load(connection, _RUNNING)}


def finished_since(connection: Connection, start: datetime, end: datetime | None = None) -> list[Batch]:
    query = select(batches).where(batches.c.finished_at >= start).order_by(batches.c.finished_at)
    return _load(connection, query.where(batches.c.finished_at < end) if end else query)


def latest_finished(connection: Connection, since: datetime, most: int) -> list[Batch]:
    """Oldest first."""
    query = select(batches).where(batches.c.finished_at >= since, batches.c.kind != BatchKind.FROM_STOCK)
    return _load(connection, query.order_by(batches.c.finished_at.desc(), batches.c.id.desc()).limit(most))[::-1]


def find(
    connection: Connection, *, station: str, status: BatchStatus | None, limit: int, offset: int
) -> tuple[list[Batch], int]:
    """Newest first, and how many match."""
    query = select(batches).order_by(batches.c.id.desc())
    if station:
        query = query.where(batches.c.station == station)
    if status:
        query = query.where(batches.c.status == status)
    return _load(connection, query.limit(limit).offset(offset)), count(connection, query)


def add(connection: Connection, members: Sequence[Member], **values: object) -> int:
    batch_id: int = connection.execute(insert(batches).returning(batches.c.id), values).scalar_one()
    rows = [{"batch_id": batch_id, "position": place, **dict(member)} for place, member in enumerate(members)]
    if rows:
        connection.execute(insert(batch_members), rows)
    return batch_id


def change(connection: Connection, batch_id: int, **changes: object) -> None:
    connection.execute(update(batches).where(batches.c.id == batch_id).values(**changes))


def set_picks(connection: Connection, batch_id: int, picks: Sequence[Pick]) -> None:
    change(connection, batch_id, picks=[pick.model_dump(mode="json") for pick in picks])


def remove_member(connection: Connection, batch_id: int, request: str, why: Removal) -> None:
    member = (batch_members.c.batch_id == batch_id) & (batch_members.c.request == request)
    connection.execute(update(batch_members).where(member).values(removed=why))


def _load(connection: Connection, query: Select[Any]) -> list[Batch]:
    rows = connection.execute(query).mappings().all()
    members = defaultdict(list)
    for ids in chunks(row["id"] for row in rows):
        found = select(batch_members).where(batch_members.c.batch_id.in_(ids)).order_by(batch_members.c.position)
        for row in connection.execute(found):
            members[row.batch_id].append(Member.model_validate({key: getattr(row, key) for key in Member.model_fields}))
    return [Batch.model_validate({**row, "members": members[row["id"]]}) for row in rows]
