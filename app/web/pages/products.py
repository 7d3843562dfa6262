"""The catalogue."""

from fastapi import APIRouter, Response

from app.domain.products import Product
from app.services import products
from app.web.access import MayManage, MayView
from app.web.rendering import redirect, render, url

router = APIRouter(prefix="/products")


@router.get("")
def catalogue(visit: MayView, search: str = "") -> Response:
    page = products.list_products(visit.pharmacy, paging=visit.paging, search=search.strip())
    return render(visit, "products/list.html", page=page)


@router.get("/edit")
def form(visit: MayManage, code: str = "") -> Response:
    """Without a code, for a new product."""
    product = products.get_product(visit.pharmacy, code=code) if code else None
    return render(visit, "products/form.html", product=product, forms=products.list_forms(visit.pharmacy))


@router.post("/edit")
def save(visit: MayManage, code: str = "") -> Response:
    with visit.attempt():
        product = Product.parse(visit.filled(*Product.model_fields) | visit.asked("code"))
        products.save_product(visit.pharmacy, visit.actor, product=product, only_new=not code)
        return redirect(visit, url("/products", search=product.code), f"{product.name} is saved.")
    return form(visit, code)


@router.post("/delete")
def delete(visit: MayManage, code: str) -> Response:
    with visit.attempt():
        products.delete_product(visit.pharmacy, visit.actor, code=code)
        return redirect(visit, "/products", f"{code} is deleted.")
    return form(visit, code)
