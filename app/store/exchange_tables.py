"""The schema of what other systems send, and are sent."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

from app.store.columns import UtcTime
from app.store.tables import SERIAL, metadata

incoming_orders = Table(
    "incoming_orders",
    metadata,
    Column("id", SERIAL, primary_key=True),
    Column("source", Text, nullable=False),
    Column("key", Text, nullable=False),
    Column("order", JSON, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("on_hold", Boolean, nullable=False),
    Column("reasons", JSON, nullable=False),
    Column("requests", JSON, nullable=False),
    Column("updated_at", UtcTime, nullable=False),
    UniqueConstraint("source", "key"),
)

code_mappings = Table(
    "code_mappings",
    metadata,
    Column("system", Text, primary_key=True),
    Column("code", Text, primary_key=True),
    Column("product", ForeignKey("products.code", ondelete="CASCADE"), nullable=False),
)

# Messages that have had their effect, so that one that is sent again has none.
messages = Table(
    "messages",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("key", Text, primary_key=True),  # a hash of the caller's token and their key
    Column("fingerprint", Text, nullable=False),
    Column("at", UtcTime, nullable=False, index=True),
    Column("status", Integer),  # null between the write's commit and its answer
    Column("media_type", Text),
    Column("body", LargeBinary),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("id", SERIAL, primary_key=True),
    Column("url", Text, nullable=False),
    Column("secret", Text, nullable=False),  # signing needs it as it is
    Column("kinds", JSON, nullable=False),
    Column("active", Boolean, nullable=False),
    Column("cursor", BigInteger, nullable=False),  # the last event that it has had, or did not want
    Column("failures", Integer, nullable=False),
    Column("retry_at", UtcTime),
)

deliveries = Table(
    "deliveries",
    metadata,
    Column("id", SERIAL, primary_key=True),
    Column("webhook_id", ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False, index=True),
    Column("event_id", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("at", UtcTime, nullable=False, index=True),
    Column("status_code", Integer),
    Column("error", Text),
)
