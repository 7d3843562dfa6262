"""Addresses that are told of events."""

from datetime import datetime

from app.domain.records import Record


class Webhook(Record):
    id: int
    url: str
    kinds: tuple[str, ...]
    """The beginnings of the kinds of event that it wants, such as `batch.completed` or `request`. Empty for all."""
    active: bool
    cursor: int
    """The id of the last event that it has had, or did not want."""
    failures: int
    """In a row."""
    retry_at: datetime | None


class Attempt(Record):
    """One line of the delivery log."""

    id: int
    webhook_id: int
    event_id: int
    kind: str
    at: datetime
    status_code: int | None
    error: str | None
    """Null if it was delivered."""
