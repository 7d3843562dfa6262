"""What is in stock, and the items that it is made of."""

from fastapi import APIRouter, Response

from app.domain.materials import Item, Pack
from app.services import materials, stock, stock_views
from app.services.paging import Paging
from app.services.wording import counted
from app.web.access import MayManage, MayStock, MayView
from app.web.rendering import redirect, render, url

router = APIRouter(prefix="/stock")


@router.get("")
def overview(visit: MayView, search: str = "") -> Response:
    page = stock_views.list_items(visit.pharmacy, paging=visit.paging, search=search.strip())
    lots = stock_views.find_lots(visit.pharmacy, paging=Paging(limit=25), search=search.strip()) if search else None
    attention = stock_views.needing_attention(visit.pharmacy)
    return render(visit, "stock/list.html", page=page, lots=lots, attention=attention)


@router.post("/discard-expired")
def discard_expired(visit: MayStock) -> Response:
    count = stock.discard_expired(visit.pharmacy, visit.actor)
    return redirect(visit, "/stock", f"Written off: {counted(count, 'expired lot or vial', 'expired lots and vials')}.")


@router.get("/item")
def item(visit: MayView, code: str) -> Response:
    details = stock_views.get_item(visit.pharmacy, code=code)
    ledger = stock_views.list_movements(visit.pharmacy, paging=visit.paging, item=code)
    numbers = stock_views.lot_numbers(visit.pharmacy, ids={movement.lot_id for movement in ledger.items})
    return render(visit, "stock/item.html", item=details, ledger=ledger, lot_numbers=numbers)


@router.get("/edit")
def form(visit: MayManage, code: str = "") -> Response:
    """Without a code, for a new item."""
    return render(visit, "stock/form.html", item=stock_views.get_item(visit.pharmacy, code=code) if code else None)


@router.post("/edit")
def save(visit: MayManage, code: str = "") -> Response:
    with visit.attempt():
        new = Item.parse(visit.filled(*Item.model_fields) | visit.asked("code"))
        rows = visit.rows("size", "price", "gtin")
        packs = [Pack.parse(row | {"item": new.code}, f"Pack size {number}") for number, row in rows.items()]
        materials.save_item(visit.pharmacy, visit.actor, item=new, packs=packs, only_new=not code)
        return redirect(visit, url("/stock/item", code=new.code), f"{new.name} is saved.")
    return form(visit, code)


@router.post("/delete")
def delete(visit: MayManage, code: str) -> Response:
    with visit.attempt():
        materials.delete_item(visit.pharmacy, visit.actor, code=code)
        return redirect(visit, "/stock", f"{code} is deleted.")
    return item(visit, code)
