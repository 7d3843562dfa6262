"""What `requests/product_picker.html` shows."""

from typing import Any

from app.services import products
from app.services.paging import Paging
from app.web.visit import Visit


def picker(visit: Visit, code: str = "", search: str = "") -> dict[str, Any]:
    """After a refusal, what was chosen and typed takes the place of `code` and `search`."""
    code, search = visit.text("product") or code, visit.text("search") or search
    matches = products.list_products(visit.pharmacy, paging=Paging(limit=6), search=search.strip())
    return {"chosen": products.products_by_code(visit.pharmacy, codes=[code]).get(code), "matches": matches}
