"""Finished requests, in the order that they were finished."""

from collections.abc import Collection, Iterator
from datetime import datetime

from sqlalchemy import Connection, select

from app.domain.requests import RequestStatus, StoredRequest
from app.store.rows import count, fetch, select_fields
from app.store.tables import requests

_DONE = requests.c.status == RequestStatus.DONE


def find(
    connection: Connection, *, ids: Collection[str] | None, since: datetime | None, limit: int, offset: int
) -> tuple[list[StoredRequest], int]:
    query = select_fields(requests, StoredRequest).where(_DONE).order_by(requests.c.finished_at, requests.c.id)
    if ids is not None:
        query = query.where(requests.c.id.in_(ids))
    if since:
        query = query.where(requests.c.finished_at >= since)
    return fetch(connection, StoredRequest, query.limit(limit).offset(offset)), count(connection, query)


def all_ids(connection: Connection) -> Iterator[str]:
    yield from connection.scalars(select(requests.c.id).where(_DONE).execution_options(yield_per=10_000))
