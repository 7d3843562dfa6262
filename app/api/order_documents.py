"""The route for an order as a file."""

from fastapi import Response

from app.api.dependencies import ThePharmacy, Viewer
from app.api.routing import api_router
from app.services.reorder.documents import order_as_csv

router = api_router("Reordering")


@router.get("/orders/{id}/csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def download_order(pharmacy: ThePharmacy, _: Viewer, id: int) -> Response:
    return Response(order_as_csv(pharmacy, order_id=id), media_type="text/csv")
