"""The codes that name an order's drug. Two different preparations never come to the same code."""

import re
from typing import NamedTuple

from app.domain.incoming import OWN_CODES, DrugCode
from app.domain.records import plain
from app.exchange.fhir.document import Json, has_modifier, refusal
from app.exchange.fhir.elements import Concept, DrugReference, Medication, Quantity, Ratio
from app.exchange.fhir.references import Neighbours, digest
from app.exchange.schedules import unit_from_ucum

UCUM = "http://unitsofmeasure.org"
MODIFIED = "It has a modifierExtension or implicitRules, which may change its meaning."
_FIELD = "MedicationRequest.medicationReference"
_LONGEST = 500
_MOST_NESTING = 4


class Drug(NamedTuple):
    codes: tuple[DrugCode, ...] = ()
    doubts: tuple[str, ...] = ()


def unit_of(quantity: Quantity) -> str | None:
    if quantity.code and quantity.system in (UCUM, None):
        return unit_from_ucum(quantity.code)
    return quantity.unit or quantity.code


class Drugs:
    """Reads each Medication of a message once, however many orders or ingredients refer to it."""

    def __init__(self, neighbours: Neighbours) -> None:
        self._neighbours = neighbours
        self._read: dict[int, Drug] = {}

    def named(self, concept: Concept | None, link: DrugReference | None, container: Json, depth: int = 0) -> Drug:
        if concept and link:
            raise refusal(_FIELD, "must not be given together with a coded medication")
        if link is None:
            return Drug(_codes(concept))
        if link.reference is None:
            if link.identifier and link.identifier.value:
                return Drug((_code("identifier", f"{link.identifier.system}|{link.identifier.value}", link.display),))
            return Drug((_code("text", link.display),) if link.display else ())
        target = self._neighbours.find(link.reference, container, _FIELD)
        if target is None:
            return Drug((_code("reference", link.reference, link.display),))
        if target.get("resourceType") not in (("Medication", "Substance") if depth else ("Medication",)):
            raise refusal(_FIELD, "must refer to a Medication")
        if depth > _MOST_NESTING:
            raise refusal(_FIELD, f"has ingredients that contain themselves, or are nested over {_MOST_NESTING} deep")
        if id(target) not in self._read:
            self._read[id(target)] = self._medication(target, container if link.reference[0] == "#" else target, depth)
        return self._read[id(target)]

    def _medication(self, resource: Json, container: Json, depth: int) -> Drug:
        medication = Medication.read(resource)
        codes, doubts = _codes(medication.code), [MODIFIED] if has_modifier(resource) else []
        if not medication.ingredient or any(each.system in OWN_CODES for each in codes):
            return Drug(codes, tuple(doubts))
        strengths = [each.strength.numerator.value for each in medication.ingredient]
        if strengths == [None] and codes:
            return Drug(codes, tuple(doubts))
        parts, names = [], []
        for each in medication.ingredient:
            item = self.named(each.item_codeable_concept, each.item_reference, container, depth + 1)
            doubts += item.doubts
            if not item.codes or each.strength.numerator.value is None:
                doubts.append("An ingredient of its compound has no name or no strength.")
            parts.append(f"{_listed(item.codes)} {_ratio(each.strength)}")
            names += [f"{code.display or code.code} {_ratio(each.strength)}" for code in item.codes[:1]]
        parts.sort()
        for label, value in (("as", codes), ("form", _codes(medication.form))):
            parts += [f"{label}={_listed(value)}"] if value else []
        parts += [f"amount={_ratio(medication.amount)}"] if medication.amount else []
        return Drug((_code("compound", "; ".join(parts), "; ".join(names)),), tuple(dict.fromkeys(doubts)))


def _codes(concept: Concept | None) -> tuple[DrugCode, ...]:
    if concept is None:
        return ()
    # A null flavour such as "other" names no drug, and mapping it would catch every later order that uses it.
    usable = (each for each in concept.coding if not re.search("NullFlavor|data-absent-reason", each.system or ""))
    coded = {(each.system or "unspecified", each.code): each.display or concept.text for each in usable if each.code}
    if coded:
        return tuple(_code(system, code, display) for (system, code), display in sorted(coded.items()))
    return (_code("text", concept.text),) if concept.text else ()


def _code(system: str, code: str, display: str | None = None) -> DrugCode:
    short = code if len(code) <= _LONGEST else f"{code[: _LONGEST - 30]}...{digest(code)}"
    if not f"{system}{short}{display}".isprintable():
        raise refusal("MedicationRequest.medication", "must not contain control characters")
    return DrugCode(system=system, code=short, display=display[:_LONGEST] if display else None)


def _listed(codes: tuple[DrugCode, ...]) -> str:
    return ",".join(f"{_escaped(each.system)}|{_escaped(each.code)}" for each in codes) or "?"


def _ratio(ratio: Ratio) -> str:
    return "/".join(
        f"{each.comparator or ''}{plain(each.value)} {_escaped(unit_of(each) or '')}".strip()
        if each.value is not None
        else "?"
        for each in (ratio.numerator, ratio.denominator)
    )


def _escaped(text: str) -> str:
    return re.sub(r"([\\;,|])", r"\\\1", text)
