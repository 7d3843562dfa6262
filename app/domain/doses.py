"""How much of a product a request is for, in the units that recipes count."""

import re
from decimal import Decimal

from app.domain.ingredients import parse_ingredients
from app.domain.products import Product
from app.domain.units import Quantity

_PER = re.compile(r"(?P<amount_unit>[^/]+?) ?/ ?(?P<volume>\d+(?:\.\d+)?)? ?(?P<volume_unit>[^/]+)")


def product_units(product: Product, quantity: Decimal, unit: str | None) -> Decimal:
    """A quantity without a unit is already that. Raises `ValueError`, with the reason, rather than guess.

    One unit of a product is one of its `unit`. Without that, it is the strength of its only ingredient, and a dose
    must then be a whole number of them: half of a 1,000 mg bag is another product, with another changeover.
    """
    if unit is None:
        return quantity
    dose, ingredients = Quantity(quantity, unit), parse_ingredients(product.ingredients)
    strength = ingredients[0].strength if len(ingredients) == 1 and ingredients[0].strength.amount else None
    per = _PER.fullmatch(strength.unit) if strength else None
    ways_to_say = [dose]
    if strength and per:
        drug, volume = (
            Quantity(strength.amount, per["amount_unit"]),
            Quantity(Decimal(per["volume"] or 1), per["volume_unit"]),
        )
        ways_to_say += [
            Quantity(dose.amount_in(known.unit) * wanted.amount / known.amount, wanted.unit)
            for known, wanted in ((drug, volume), (volume, drug))
            if dose.compares_with(known.unit) and known.amount
        ]
    if product.unit or per:
        one = Quantity(Decimal(1), product.unit or (per["volume_unit"] if per else ""))
    elif strength and "%" not in strength.unit:
        one = strength
    else:
        raise ValueError(f"cannot be used: {product.code} has no unit, so it is not known how much of it {dose} is")
    said = next((each for each in ways_to_say if each.compares_with(one.unit)), None)
    if said is None:
        raise ValueError(
            f"cannot be used: {product.code} is counted in {one}, and no concentration links that to {dose}"
        )
    units = said.amount_in(one.unit) / one.amount
    if units != round(units, 0 if one.amount != 1 else 9):
        raise ValueError(f"cannot be used: {dose} is not an exact number of {product.code}, which is counted in {one}")
    return units
