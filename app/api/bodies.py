"""Small request bodies that several routes share."""

from app.domain.errors import invalid
from app.domain.records import Record, Text


class WithReason(Record):
    reason: Text


class WithOptionalReason(Record):
    reason: Text | None = None


def require_same_code(in_address: str, in_body: str) -> None:
    if in_address != in_body:
        raise invalid("code", in_body, f"must be the code in the address, {in_address!r}")
