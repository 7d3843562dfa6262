"""An order as a file for its supplier."""

import csv
import io
from decimal import Decimal

from app.domain.records import plain
from app.exchange.cells import guard
from app.services.pharmacy import Pharmacy
from app.services.reorder.orders import get_order
from app.services.settings import get_settings


def order_as_csv(pharmacy: Pharmacy, *, order_id: int) -> bytes:
    """One row for each line. Beyond ASCII it gets a byte-order mark, without which Excel would garble `µg`."""
    order, currency = get_order(pharmacy, order_id=order_id), get_settings(pharmacy).currency
    rows = [
        {
            "order": order.id,
            "supplier": order.supplier,
            "status": order.status,
            "ordered_on": order.ordered_on,
            "item": line.item,
            "name": order.items[line.item][0],
            "pack_size": line.pack_size,
            "unit": order.items[line.item][1],
            "packs": line.packs,
            "price": line.price,
            "shipping_cost": line.shipping_cost,
            "amount": line.packs * line.price + line.shipping_cost,
            "currency": currency,
            "due_on": line.due_on,
            "received_packs": line.received_packs,
        }
        for line in order.lines
    ]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(plain(cell) if isinstance(cell, Decimal) else guard(str(cell)) for cell in row.values())
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
