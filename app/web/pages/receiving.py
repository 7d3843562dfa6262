"""Receive a delivery, typed or scanned."""

from typing import Any

from fastapi import APIRouter, Response

from app.domain.materials import Delivery
from app.services import scanning, stock, stock_views
from app.services.paging import Paging
from app.services.wording import counted
from app.web.access import MayStock
from app.web.rendering import redirect, render

router = APIRouter(prefix="/receive")


@router.get("")
def form(visit: MayStock, item: str = "", barcode: str = "") -> Response:
    known: dict[str, Any] = {"item": item}
    if barcode:
        with visit.attempt():
            known = dict(scanning.identify_pack(visit.pharmacy, barcode=barcode))
    items = stock_views.list_items(visit.pharmacy, paging=Paging(limit=1000)).items
    return render(visit, "stock/receive.html", known=known, items=items)


@router.post("")
def receive(visit: MayStock) -> Response:
    with visit.attempt():
        delivery = Delivery.parse(visit.filled("item", "lot", "pack_size", "packs", "expires_on"))
        lot = stock.receive(visit.pharmacy, visit.actor, delivery=delivery, reference=visit.text("reference"))
        received = f"Received {counted(delivery.packs, 'pack')} of {lot.item}, lot {lot.lot}, which is {lot.status}."
        return redirect(visit, "/receive", received)
    return form(visit)
