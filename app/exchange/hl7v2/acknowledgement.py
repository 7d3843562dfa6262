"""Writes an ACK, in original mode and with the standard delimiters."""

import secrets
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from app.exchange.hl7v2.message import Cause, Notation, Refusal, Segment

AckCode = Literal["AA", "AE", "AR"]

_ESCAPES = str.maketrans({sign: f"\\{letter}\\" for letter, sign in Notation().escapes().items()})


class Remark(NamedTuple):
    """One ERR segment."""

    cause: Cause
    text: str
    place: tuple[str, int, int] | None = None


def write_acknowledgement(
    header: Segment | None, code: AckCode, text: str, remarks: Sequence[Remark], now: datetime
) -> tuple[bytes, str]:
    """With its character set, which is that of the message."""

    def echo(field: int, *components: int) -> str:
        try:
            parts = [header.get(field, each)[:199] for each in components or (1,)] if header else []
        except Refusal:
            return ""
        return "^".join(part.translate(_ESCAPES) for part in parts).rstrip("^")

    codec = header.notation.codec if header else "utf-8"
    character_set = echo(18) and ("UNICODE UTF-8" if codec == "utf-8" else "8859/1" if codec == "latin-1" else echo(18))
    msh = ["MSH", "^~\\&", echo(5, 1, 2, 3) or "nextbatch", echo(6, 1, 2, 3), echo(3, 1, 2, 3), echo(4, 1, 2, 3)]
    msh += [f"{now.astimezone(UTC):%Y%m%d%H%M%S}+0000", "", f"ACK^{echo(9, 2)}^ACK", secrets.token_hex(10)]
    msh += [echo(11) or "P", echo(12) or "2.5", "", "", "", "", "", character_set]
    segments = [msh, ["MSA", code, echo(10), text.translate(_ESCAPES)]]
    for remark in remarks:
        place = "^".join(str(part) for part in remark.place or () if part)
        cause = f"{remark.cause.value}^{remark.cause.name.replace('_', ' ').capitalize()}^HL70357"
        severity = "W" if code == "AA" else "E"
        segments.append(["ERR", "", place, cause, severity, "", "", "", remark.text.translate(_ESCAPES)])
    return "".join("|".join(each).rstrip("|") + "\r" for each in segments).encode(codec, errors="replace"), codec
