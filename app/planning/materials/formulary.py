"""Items, pack sizes and recipes, arranged for look-up."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from app.domain.materials import Item, Pack, RecipeLine


class Formulary:
    def __init__(self, items: Iterable[Item], packs: Iterable[Pack], recipes: Iterable[RecipeLine]) -> None:
        self.items = {item.code: item for item in items}
        self.prices: dict[str, dict[Decimal, Decimal]] = {code: {} for code in self.items}
        """Each item's price for a pack, by size."""
        for pack in sorted(packs, key=lambda pack: pack.size):
            self.prices[pack.item][pack.size] = pack.price
        lines: dict[str, dict[str, Decimal]] = defaultdict(dict)
        for line in sorted(recipes, key=lambda line: line.item):
            lines[line.product][line.item] = line.amount_of(self.items[line.item])
        self.recipes = dict(lines)
        """What one unit of each product draws, by item and in the item's unit. Other products need no stock."""

    def needs(self, product: str, units: Decimal) -> dict[str, Decimal]:
        return {item: amount * units for item, amount in self.recipes.get(product, {}).items()}

    def pack_price(self, item: str, size: Decimal) -> Decimal:
        """A size that has no price of its own costs the item's lowest price for a unit."""
        prices = self.prices[item]
        if size in prices:
            return prices[size]
        return size * min((price / other for other, price in prices.items()), default=Decimal(0))
