"""Routes for whoever runs the service."""

from fastapi import Response
from prometheus_client import CONTENT_TYPE_LATEST

from app.api.dependencies import ThePharmacy, Viewer
from app.api.routing import api_router
from app.services import health

router = api_router("Operations", prefix="")


@router.get("/healthz")
def check_health() -> dict[str, str]:
    """The process is up. Needs no token."""
    return {"status": "ok"}


@router.get("/readyz")
def check_readiness(pharmacy: ThePharmacy) -> dict[str, str]:
    """503 while the database cannot be used. Needs no token."""
    health.check_ready(pharmacy)
    return {"status": "ready"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def read_metrics(pharmacy: ThePharmacy, _: Viewer) -> Response:
    """For Prometheus, with a token of any role."""
    return Response(health.metrics(pharmacy), media_type=CONTENT_TYPE_LATEST)
