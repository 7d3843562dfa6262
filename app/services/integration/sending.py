"""Sends events to webhooks: at least once, in order, and signed as Standard Webhooks describes."""

import base64
import hmac
import json
import threading
from datetime import timedelta
from functools import cache

import httpx

from app.domain.events import Event
from app.domain.webhooks import Webhook
from app.services.integration.feed import feed_after
from app.services.pharmacy import Pharmacy
from app.services.processes import hold_lease
from app.store import outgoing, revisions

_AT_A_TIME = 50
_TIMEOUT_SECONDS = 4
"""For each of connecting, sending and answering, which together must fit in a lease."""
_LONGEST_WAIT = timedelta(minutes=5)
_LOG_KEPT = timedelta(days=30)


def send_due_events(pharmacy: Pharmacy, stopping: threading.Event) -> bool:
    """Returns whether anything was delivered."""
    with pharmacy.database.reading() as connection:
        active = [each for each in outgoing.all_webhooks(connection).values() if each.active]
        last, now = revisions.last_event_id(connection) if active else 0, pharmacy.clock()
    due = [each for each in active if each.cursor < last and (each.retry_at is None or each.retry_at <= now)]
    return sum(_catch_up(pharmacy, webhook.id, stopping) for webhook in due) > 0


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return f"v1,{base64.b64encode(hmac.digest(key, f'{message_id}.{timestamp}.'.encode() + body, 'sha256')).decode()}"


def _catch_up(pharmacy: Pharmacy, webhook_id: int, stopping: threading.Event) -> int:
    """Stops at the first failure, because a later event must not overtake it."""
    lease = f"webhook {webhook_id}"
    if not hold_lease(pharmacy, lease):
        return 0
    with pharmacy.database.reading() as connection:  # only now, because the last holder may just have moved it on
        webhook, secret = outgoing.all_webhooks(connection).get(webhook_id), outgoing.secret_of(connection, webhook_id)
        if webhook is None or secret is None:
            return 0
        feed = feed_after(connection, webhook.cursor, _AT_A_TIME, webhook.kinds)
    for delivered, event in enumerate(feed.events):
        if stopping.is_set() or not hold_lease(pharmacy, lease) or not _deliver(pharmacy, webhook, secret, event):
            return delivered
        webhook = webhook.changed({"cursor": event.id, "failures": 0})
    with pharmacy.database.committing() as connection:
        outgoing.change_webhook(connection, webhook_id, if_cursor=webhook.cursor, cursor=feed.cursor)
    return len(feed.events)


def _deliver(pharmacy: Pharmacy, webhook: Webhook, secret: str, event: Event) -> bool:
    status, error = _post(webhook.url, secret, event, int(pharmacy.clock().timestamp()))
    now, wait = pharmacy.clock(), min(timedelta(seconds=2 ** min(webhook.failures, 20)), _LONGEST_WAIT)
    changes = (
        {"failures": webhook.failures + 1, "retry_at": now + wait}
        if error
        else {"cursor": event.id, "failures": 0, "retry_at": None}
    )
    with pharmacy.database.committing() as connection:
        unmoved = outgoing.change_webhook(connection, webhook.id, if_cursor=webhook.cursor, **changes)  # by a replay
        if unmoved:
            attempt = {"event_id": event.id, "kind": event.kind, "at": now, "status_code": status, "error": error}
            outgoing.log_attempt(connection, forget_before=now - _LOG_KEPT, webhook_id=webhook.id, **attempt)
    return unmoved and not error


def _post(url: str, secret: str, event: Event, timestamp: int) -> tuple[int | None, str | None]:
    """The answer's status, and what went wrong. Its body is never read."""
    data = event.model_dump(mode="json")
    message_id = f"evt_{event.id}_{event.at:%Y%m%d%H%M%S%f}"  # after a restore, an id alone could come round again
    body = json.dumps({"type": event.kind, "timestamp": data["at"], "data": data}).encode()
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(secret, message_id, timestamp, body),
    }
    try:
        with _client().stream("POST", url, content=body, headers=headers) as response:
            if response.is_redirect:
                return response.status_code, "Redirects are not followed."
            return (
                response.status_code,
                None if response.is_success else f"The receiver answered {response.status_code}.",
            )
    except httpx.HTTPError as error:
        return None, f"{type(error).__name__}: {error}"[:300]


@cache
def _client() -> httpx.Client:
    return httpx.Client(timeout=_TIMEOUT_SECONDS, follow_redirects=False)
