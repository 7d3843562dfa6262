"""MedicationRequests, alone or in a Bundle, as incoming orders."""

from typing import NamedTuple
from zoneinfo import ZoneInfo

from app.domain.errors import InvalidInput, Problem
from app.domain.incoming import Action, IncomingOrder
from app.exchange.fhir.document import Json, has_modifier, refusal
from app.exchange.fhir.dosage import read_dose
from app.exchange.fhir.drugs import MODIFIED, Drugs
from app.exchange.fhir.elements import Bundle, Entry, MedicationRequest
from app.exchange.fhir.references import Neighbours, key_for_id, key_without_id, patient_of
from app.exchange.fhir.timing import Doubt, moment

_ACTIONS = {"active": Action.ORDER, "on-hold": Action.HOLD} | dict.fromkeys(
    ("cancelled", "stopped", "entered-in-error", "completed"), Action.CANCEL
)
_INTENTS = ("order", "original-order", "reflex-order", "filler-order", "instance-order")
_CONTEXT = (
    *("Medication", "Substance", "Patient", "Practitioner", "PractitionerRole", "Organization", "Location"),
    *("Encounter", "Condition", "Observation", "Coverage", "Provenance", "AllergyIntolerance"),
)


class ReadBundle(NamedTuple):
    is_transaction: bool
    entries: list[IncomingOrder | InvalidInput | None]
    """`None` for a resource that orders only refer to."""


def read_order(resource: Json, zone: ZoneInfo, url_id: str | None = None) -> IncomingOrder:
    neighbours = Neighbours()
    return _order(resource, zone, neighbours, Drugs(neighbours), url_id)


def read_bundle(resource: Json, zone: ZoneInfo) -> ReadBundle:
    """A transaction with any bad entry raises `InvalidInput` for them all."""
    if resource.get("resourceType") != "Bundle":
        raise refusal("resourceType", "must be Bundle")
    bundle = Bundle.read(resource)
    entries = [_entry(each) for each in bundle.entry]
    neighbours = Neighbours(each for each in entries if isinstance(each, Entry))
    drugs, is_transaction = Drugs(neighbours), bundle.type == "transaction"
    results: list[IncomingOrder | InvalidInput | None] = []
    problems: list[Problem] = []
    keys: set[str] = set()
    for number, entry in enumerate(entries):
        try:
            if isinstance(entry, InvalidInput):
                raise entry
            order = _order_in(entry, zone, neighbours, drugs)
            if order and order.key in keys:
                raise refusal("MedicationRequest.id", "names the same order as an earlier entry")
            keys.update([order.key] if order else [])
            results.append(order)
        except InvalidInput as error:
            results.append(error)
            problems += [Problem(each.message, each.field, place=f"Bundle.entry[{number}]") for each in error.problems]
    if is_transaction and problems:
        raise InvalidInput(problems)
    if not any(results):
        raise refusal("Bundle.entry", "has no MedicationRequest")
    return ReadBundle(is_transaction, results)


def _entry(values: Json) -> Entry | InvalidInput:
    try:
        return Entry.read(values)
    except InvalidInput as error:
        return error


def _order_in(entry: Entry, zone: ZoneInfo, neighbours: Neighbours, drugs: Drugs) -> IncomingOrder | None:
    if entry.request.method not in ("POST", "PUT"):
        raise refusal("request.method", "must be POST or PUT; to cancel an order, send it with the status cancelled")
    if entry.modifier_extension:
        raise refusal("modifierExtension", "is not understood")
    if entry.resource.get("resourceType") in _CONTEXT:
        return None
    url_id = entry.request.url.partition("?")[0].partition("MedicationRequest/")[2]
    return _order(entry.resource, zone, neighbours, drugs, url_id or None, entry.full_url)


def _order(
    resource: Json,
    zone: ZoneInfo,
    neighbours: Neighbours,
    drugs: Drugs,
    url_id: str | None,
    full_url: str | None = None,
) -> IncomingOrder:
    if resource.get("resourceType") != "MedicationRequest":
        raise refusal("resourceType", "must be MedicationRequest")
    request = MedicationRequest.read(resource)
    if request.status not in _ACTIONS:
        raise refusal("MedicationRequest.status", f"is {request.status}, so it is not an order to act on")
    if request.intent not in _INTENTS:
        raise refusal("MedicationRequest.intent", f"is not an order: it must be one of {', '.join(_INTENTS)}")
    if url_id and request.id and key_for_id(url_id) != key_for_id(request.id):
        raise refusal("MedicationRequest.id", "differs from the id in the address")
    drug = drugs.named(request.medication_codeable_concept, request.medication_reference, resource)
    patient = patient_of(request.subject, resource, neighbours)
    dose = read_dose(request.dosage_instruction, zone)
    doubts = [*drug.doubts, *dose.doubts]
    doubts += ["It says that the drug is not to be given (doNotPerform)."] if request.do_not_perform else []
    doubts += [MODIFIED] if has_modifier(resource) else []
    updated, field = request.meta.last_updated, "MedicationRequest.meta.lastUpdated"
    try:
        sent_at = moment(updated, zone, field) if updated else None
    except Doubt:
        raise refusal(field, "must have a time and a zone") from None
    own_id = request.id or url_id
    return IncomingOrder.parse(
        dose._asdict()
        | {
            "source": "fhir",
            "key": key_for_id(own_id) if own_id else key_without_id(request, full_url, patient, drug.codes),
            "action": _ACTIONS[request.status],
            "codes": drug.codes,
            "priority": "urgent" if request.priority == "asap" else request.priority,
            "patient_ref": patient,
            "doubts": tuple(dict.fromkeys(doubts)),
            "sent_at": sent_at,
        }
    )
