"""Which requests the stock cannot cover."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from app.planning.materials.formulary import Formulary
from app.planning.materials.shelf import Holding, Shelf, Shortage, Window, amount_in, pick_list, usable, without


class Claim(NamedTuple):
    id: str
    product: str
    units: Decimal
    window: Window


def blocked_claims(shelf: Shelf, formulary: Formulary, claims: Sequence[Claim]) -> dict[str, Shortage]:
    """Stock goes to the claims in their order. One that cannot have all its items takes none, and holds up no other.

    The requests for a product are assumed to share their vials, as they do in one batch.
    """
    scarce, blocked = _scarce_items(shelf, formulary, claims), {}
    shelf = {item: shelf.get(item, Holding()) for item in scarce}
    spare: dict[tuple[str, str], Decimal] = defaultdict(Decimal)  # left in what earlier claims have opened
    for claim in claims if scarce else ():
        needs = {
            item: amount * claim.units for item, amount in formulary.recipes[claim.product].items() if item in scarce
        }
        pots = {item: (item, claim.product if formulary.items[item].open_hours == 0 else "") for item in needs}
        more = {item: need - spare[pots[item]] for item, need in needs.items() if need > spare[pots[item]]}
        picks = pick_list(shelf, formulary, more, claim.window)
        if isinstance(picks, Shortage):
            blocked[claim.id] = Shortage(picks.item, needs[picks.item], picks.available + spare[pots[picks.item]])
            continue
        shelf = without(shelf, picks) if picks else shelf
        for pick in picks:
            spare[pots[pick.item]] += pick.draw + pick.remainder
        for item, need in needs.items():
            spare[pots[item]] -= need
    return blocked


def _scarce_items(shelf: Shelf, formulary: Formulary, claims: Sequence[Claim]) -> set[str]:
    """Any other item has enough for every claim, even if each product leaves a pack almost unused."""
    by_product: dict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        by_product[claim.product].append(claim)
    needs: dict[str, list[tuple[Decimal, float]]] = defaultdict(list)
    for product, own in by_product.items():
        units, until = sum(claim.units for claim in own), max(max(claim.window) for claim in own)
        for item, amount in formulary.recipes[product].items():
            needs[item].append((amount * units, until))
    scarce = set()
    for item, wanted in needs.items():
        until = max(until for _, until in wanted)
        holding = usable(shelf.get(item, Holding()), Window(until, until, until))
        largest = max((each.lot.pack_size for kind in holding for each in kind), default=0)
        if amount_in(holding) < sum(need + largest for need, _ in wanted):
            scarce.add(item)
    return scarce
