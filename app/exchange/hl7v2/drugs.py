"""What an order is for, and how much: from RXE or RXO, and the RXC segments of a compound."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from app.domain.incoming import DrugCode
from app.domain.records import plain
from app.domain.units import Quantity
from app.exchange.hl7v2.message import Cause, Segment
from app.exchange.hl7v2.values import number, unit

_GIVE_CODE = {"RXE": 2, "RXO": 1}
"""The least amount, the greatest amount and their unit are the next three fields."""
_GIVE_PER = {"RXE": 22, "RXO": 17}


class Dose(NamedTuple):
    codes: list[DrugCode]
    quantity: Decimal | None
    unit: str | None
    doubts: list[str]


def read_dose(give: Segment, components: Sequence[Segment]) -> Dose:
    field = _GIVE_CODE[give.name]
    codes, doubts = _codes(give, field), []
    least, most, given_in = number(give, field + 1), number(give, field + 2), unit(give, field + 3)
    if most is not None and most != least:
        upper = f"{plain(most)} {given_in or ''}".strip()
        doubts.append(f"Its dose is a range, from {plain(least or Decimal(0))} to {upper}.")
        least = None
    elif not least:
        doubts.append("It has no dose.")
    elif not given_in:
        doubts.append("Its dose has no unit.")
    elif "/" in given_in or give.has(_GIVE_PER[give.name]):
        doubts.append("Its dose is a rate, or depends on the patient's size, so the amount to make is not known.")
    if len(components) == 1 and {_name(each) for each in _codes(components[0], 2)} & set(map(_name, codes)):
        if least and given_in and _amount(components[0], 3) != _canonical(least, given_in):
            doubts.append("Its only component (RXC) is the drug itself, in another amount than the dose.")
    elif components:
        codes = [_compound(components, codes, doubts)]
    return Dose(codes, least or None, given_in, doubts)


def _codes(segment: Segment, field: int) -> list[DrugCode]:
    """The code and its alternates, or else the drug's name."""
    codes = []
    for first in (1, 4, 10):
        code, text, system = (segment.get(field, first + offset) for offset in range(3))
        if max(len(code), len(system)) > 200:
            raise segment.refusal(field, "has a code of more than 200 characters", Cause.VALUE_TOO_LONG)
        if code:
            system = "nextbatch" if system.lower() == "nextbatch" else system or "local"
            codes.append(DrugCode(system=system, code=code, display=text[:200] or None))
    name = "" if codes else segment.get(field, 2) or segment.get(field, 9)
    return [DrugCode(system="text", code=_fitted(name))] if name else codes


def _compound(components: Sequence[Segment], codes: Sequence[DrugCode], doubts: list[str]) -> DrugCode:
    """Its own give code is left out: one such as `TPN` stands for many different mixtures."""
    parts = []
    for rxc in components:
        named, amount = _codes(rxc, 2), _amount(rxc, 3)
        if not named or not amount or "/" in amount:
            doubts.append(f"Its component in RXC {rxc.number} has no clear drug, amount and unit.")
        strength = f" of {_amount(rxc, 5) or '?'}" if rxc.has(5) else ""
        volume = f" in {_amount(rxc, 8) or '?'}" if rxc.has(8) else ""
        parts.append(f"{_name(named[0]) if named else '?'} {amount or '?'}{strength}{volume}")
    display = codes[0].display or codes[0].code if codes else None
    return DrugCode(system="compound", code=_fitted(" + ".join(sorted(parts))), display=display)


def _name(code: DrugCode) -> str:
    return f"{code.system}:{code.code}"


def _amount(rxc: Segment, field: int) -> str | None:
    amount, given_in = number(rxc, field), unit(rxc, field + 1)
    return _canonical(amount, given_in) if amount and given_in else None


def _canonical(amount: Decimal, given_in: str) -> str:
    base = Quantity(amount, given_in).in_base_unit()
    return f"{plain(base.amount)} {base.unit}"


def _fitted(code: str) -> str:
    return code if len(code) <= 400 else f"{code[:360]}... {hashlib.sha256(code.encode()).hexdigest()[:32]}"
