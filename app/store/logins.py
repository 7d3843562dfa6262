"""Many logins at once, for the screens that stay connected."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection, bindparam, select

from app.store.tables import logins, users

_VALID = (
    select(logins.c.csrf_token)
    .join_from(logins, users)
    .where(logins.c.csrf_token.in_(bindparam("tokens")), logins.c.expires_at > bindparam("now"), ~users.c.disabled)
)


def still_valid(connection: Connection, csrf_tokens: Collection[str], now: datetime) -> set[str]:
    """Each login has a CSRF token of its own, so the token names it."""
    return set(connection.scalars(_VALID, {"tokens": list(csrf_tokens), "now": now}))
