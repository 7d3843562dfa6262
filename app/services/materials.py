"""Edit items, their pack sizes, and recipes."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal

from app.domain.access import Actor, Permission
from app.domain.errors import Conflict, InvalidInput, invalid
from app.domain.folder import Folder
from app.domain.materials import Item, Pack, RecipeLine
from app.domain.references import broken_references
from app.domain.stocked import finished_code
from app.domain.units import Quantity
from app.services.loading import load_item, load_product
from app.services.pharmacy import Change, Pharmacy
from app.store import materials, purchasing, revisions, stock


def save_item(
    pharmacy: Pharmacy, actor: Actor, *, item: Item, packs: Sequence[Pack] | None = None, only_new: bool = False
) -> None:
    """`packs`, if given, become all of the item's pack sizes."""
    with pharmacy.change(actor, Permission.MANAGE) as change:
        if only_new and materials.item(change.connection, item.code):
            raise Conflict(f"There is already an item {item.code!r}.")
        changed = store_items(change, [item])
        stored = materials.all_packs(change.connection, item.code)
        if packs is not None and sorted(packs, key=lambda pack: pack.size) != stored:
            require_own(item.code, "item", [pack.item for pack in packs], "size", [pack.size for pack in packs])
            materials.delete_packs(change.connection, item.code)
            store_packs(change, packs)
            revisions.mark_catalogue_changed(change.connection)
            changed += 1
        if changed:
            change.record("item.saved", item.code, values=item.model_dump(exclude_none=True), packs=packs)


def delete_item(pharmacy: Pharmacy, actor: Actor, *, code: str) -> None:
    with pharmacy.change(actor, Permission.MANAGE) as change:
        load_item(change.connection, code)
        if _is_in_use(change, code):
            raise Conflict(f"{code} has lots, offers, orders or usage, or is in a recipe, so it cannot be deleted.")
        materials.delete_item(change.connection, code)
        revisions.mark_catalogue_changed(change.connection)
        change.record("item.deleted", code)


def get_recipe(pharmacy: Pharmacy, *, product: str) -> list[RecipeLine]:
    with pharmacy.database.reading() as connection:
        load_product(connection, product)
        return materials.all_recipes(connection, product=product)


def set_recipe(pharmacy: Pharmacy, actor: Actor, *, product: str, lines: Sequence[RecipeLine]) -> None:
    """Replaces it. With no lines the product needs no stock. Running batches keep their pick lists."""
    with pharmacy.change(actor, Permission.MANAGE) as change:
        products = {product: load_product(change.connection, product)}
        require_own(product, "product", [line.product for line in lines], "item", [line.item for line in lines])
        if problems := list(broken_references(Folder(recipes=lines), products, materials.all_items(change.connection))):
            raise InvalidInput(problems)
        if set(lines) != set(materials.all_recipes(change.connection, product=product)):
            materials.delete_recipe(change.connection, product)
            materials.save_recipes(change.connection, lines)
            revisions.mark_catalogue_changed(change.connection)
            change.record("product.recipe_set", product, lines=[line.model_dump(exclude={"product"}) for line in lines])


def store_items(change: Change, given: Sequence[Item]) -> int:
    """Returns how many were new or different. A shorter time once opened also applies to the vials that are open."""
    stored = materials.all_items(change.connection)
    different = [item for item in given if stored.get(item.code) != item]
    for item in (item for item in different if item.code in stored):
        old = stored[item.code]
        same_unit = Quantity(Decimal(1), old.unit).in_base_unit() == Quantity(Decimal(1), item.unit).in_base_unit()
        if not same_unit and _is_in_use(change, item.code):
            raise Conflict(f"The records of {item.code} are in {old.unit}, so its unit cannot become {item.unit}.")
        for vial in stock.open_vials(change.connection, [item.code]) if item.open_hours is not None else ():
            stock.bring_discard_forward(
                change.connection, vial.id, vial.opened_at + timedelta(hours=item.open_hours or 0)
            )
    if different:
        materials.save_items(change.connection, different, change.revision)
        revisions.mark_catalogue_changed(change.connection)
    return len(different)


def store_packs(change: Change, given: Sequence[Pack]) -> int:
    stored = {(pack.item, pack.size): pack for pack in materials.all_packs(change.connection)}
    different = [pack for pack in given if stored.get((pack.item, pack.size)) != pack]
    owners: dict[str, Pack] = {}
    for pack in (stored | {(pack.item, pack.size): pack for pack in different}).values():
        if pack.gtin and (other := owners.setdefault(pack.gtin, pack)) is not pack:
            raise invalid(
                "gtin", pack.gtin, f"belongs to both {other.item} ({other.size}) and {pack.item} ({pack.size})"
            )
    if different:
        materials.save_packs(change.connection, different)
        revisions.mark_catalogue_changed(change.connection)
    return len(different)


def store_recipes(change: Change, given: Sequence[RecipeLine]) -> int:
    """A product's lines are its whole recipe: one that kept an old line would put the wrong drug on a pick list."""
    stored, products = set(materials.all_recipes(change.connection)), {line.product for line in given}
    different = {line for line in stored ^ set(given) if line.product in products}
    for product in {line.product for line in different}:
        materials.delete_recipe(change.connection, product)
    if different:
        materials.save_recipes(change.connection, given)
        revisions.mark_catalogue_changed(change.connection)
    return len(different)


def _is_in_use(change: Change, item: str) -> bool:
    connection = change.connection
    in_recipes = bool(materials.all_recipes(connection, item=item))
    stocked = any(finished_code(terms.product) == item for terms in materials.all_stocked(connection))
    return (
        stocked
        or in_recipes
        or materials.item_has_lots(connection, item)
        or purchasing.item_has_records(connection, item)
    )


def require_own(owner: str, field: str, owners: Sequence[str], key: str, keys: Sequence[object]) -> None:
    if stranger := next((each for each in owners if each != owner), None):
        raise invalid(field, stranger, f"must be {owner!r}")
    if len(set(keys)) < len(keys):
        raise invalid(key, next(each for each in keys if keys.count(each) > 1), "is listed twice")
