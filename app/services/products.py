"""The catalogue of products."""

from collections.abc import Collection, Mapping, Sequence

from app.domain.access import Actor, Permission
from app.domain.changeovers import composition_of
from app.domain.doses import product_units
from app.domain.errors import Conflict
from app.domain.products import Product
from app.domain.stocked import finished_code, why_not_stockable
from app.services.loading import load_product
from app.services.paging import Page, Paging
from app.services.pharmacy import Change, Pharmacy
from app.store import batches, catalogue, materials, requests, revisions, stations, stock


def get_product(pharmacy: Pharmacy, *, code: str) -> Product:
    with pharmacy.database.reading() as connection:
        return load_product(connection, code)


def products_by_code(pharmacy: Pharmacy, *, codes: Collection[str]) -> dict[str, Product]:
    with pharmacy.database.reading() as connection:
        return catalogue.products_by_code(connection, codes)


def list_products(pharmacy: Pharmacy, *, paging: Paging, search: str = "") -> Page[Product]:
    with pharmacy.database.reading() as connection:
        return Page[Product].of(*catalogue.find_products(connection, search=search, **dict(paging)), paging)


def list_forms(pharmacy: Pharmacy) -> list[str]:
    with pharmacy.database.reading() as connection:
        return catalogue.all_forms(connection)


def save_product(pharmacy: Pharmacy, actor: Actor, *, product: Product, only_new: bool = False) -> Product:
    with pharmacy.change(actor, Permission.MANAGE) as change:
        old = catalogue.products_by_code(change.connection, [product.code]).get(product.code)
        if old and only_new:
            raise Conflict(f"There is already a product {product.code!r}.")
        if store_products(change, [product]):
            new = {key: value for key, value in product if old is None or value != getattr(old, key)}
            change.record("product.changed" if old else "product.added", product.code, values=new)
    return product


def store_products(change: Change, given: Sequence[Product]) -> int:
    """Returns how many were new or different.

    When what a product contains changes, the stations that made it last hold something else, so they get a full clean.
    """
    stored = catalogue.products_by_code(change.connection, [product.code for product in given])
    different = [product for product in given if stored.get(product.code) != product]
    remade = {new.code for new in different if new.code in stored and _substance(stored[new.code]) != _substance(new)}
    for batch in batches.running(change.connection).values():
        if batch.product in remade:
            raise Conflict(
                f"{batch.product} is being made at {batch.station}. Its ingredients, form and hazard cannot change "
                "until that batch ends."
            )
    edits = {new.code: (stored[new.code], new) for new in different if new.code in stored}
    _require_doses_to_fit(change, edits)
    _protect_finished_stock(change, edits)
    for code, state in stations.all_states(change.connection).items():
        if state.last_product in remade:
            stations.update_state(change.connection, code, change.revision, last_product=None)
    if different:
        catalogue.save_products(change.connection, different)
        revisions.mark_catalogue_changed(change.connection)
    return len(different)


def delete_product(pharmacy: Pharmacy, actor: Actor, *, code: str) -> None:
    with pharmacy.change(actor, Permission.MANAGE) as change:
        load_product(change.connection, code)
        if catalogue.product_has_history(change.connection, code):
            raise Conflict(f"{code} has requests or batches, whose records need it.")
        catalogue.delete_product(change.connection, code)
        revisions.mark_catalogue_changed(change.connection)
        change.record("product.deleted", code)


def _require_doses_to_fit(change: Change, edits: Mapping[str, tuple[Product, Product]]) -> None:
    """An edit must not change what a waiting request asks for, or leave it unreadable."""
    for request in requests.active(change.connection) if edits else ():
        if request.product in edits:
            old, new = edits[request.product]
            if request.unit is None and old.unit not in (None, new.unit):
                raise Conflict(f"Request {request.id} counts {old.code} in {old.unit}, so that unit cannot change yet.")
            try:
                product_units(new, request.quantity, request.unit)
            except ValueError as error:
                raise Conflict(f"After this change the unit of request {request.id} {error}.") from None


def _protect_finished_stock(change: Change, edits: Mapping[str, tuple[Product, Product]]) -> None:
    """Units on the shelf must stay what their product says that they are."""
    stocked = {terms.product for terms in materials.all_stocked(change.connection)}
    held = {lot.item for lot in stock.lots_of(change.connection, [finished_code(code) for code in edits])}
    for code, (old, new) in edits.items():
        if code in stocked and (why := why_not_stockable(new)):
            raise Conflict(f"{code} is made to stock, and {why}.")
        shorter = (new.shelf_life_hours or 0) < (old.shelf_life_hours or 0)
        if finished_code(code) in held and (
            shorter or (composition_of(old), old.unit) != (composition_of(new), new.unit)
        ):
            raise Conflict(f"{code} has finished stock. Discard it before changing its make-up or shelf life.")


def _substance(product: Product) -> object:
    return composition_of(product), product.hazardous
