"""The catalogue."""

from fastapi import APIRouter, Response

from app.domain.materials import RecipeLine
from app.domain.products import Product
from app.services import materials, products, stock_views
from app.services.paging import Paging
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
    lines = materials.get_recipe(visit.pharmacy, product=code) if code else []
    recipe = [(line, stock_views.get_item(visit.pharmacy, code=line.item)) for line in lines]
    return render(
        visit, "products/form.html", product=product, recipe=recipe, forms=products.list_forms(visit.pharmacy)
    )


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


@router.get("/recipe")
def recipe_form(visit: MayManage, code: str) -> Response:
    product, lines = products.get_product(visit.pharmacy, code=code), materials.get_recipe(visit.pharmacy, product=code)
    items = stock_views.list_items(visit.pharmacy, paging=Paging(limit=1000)).items
    return render(visit, "products/recipe.html", product=product, lines=lines, items=items)


@router.post("/recipe")
def save_recipe(visit: MayManage, code: str) -> Response:
    with visit.attempt():
        rows = visit.rows("item", "amount", "unit")
        lines = [RecipeLine.parse(row | {"product": code}, f"Line {number}") for number, row in rows.items()]
        materials.set_recipe(visit.pharmacy, visit.actor, product=code, lines=lines)
        return redirect(visit, url("/products/edit", code=code), "The recipe is saved.")
    return recipe_form(visit, code)
