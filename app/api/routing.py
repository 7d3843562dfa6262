"""Routers that honour `Idempotency-Key`, and read JSON numbers as exact decimals so that no dose is rounded."""

import json
from collections.abc import Callable, Coroutine
from decimal import Decimal
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.api.idempotency import once
from app.api.problems import ERROR_RESPONSES


class _ExactRequest(Request):
    async def json(self) -> Any:
        return json.loads(await self.body(), parse_float=Decimal)


class _ExactRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_exactly(request: Request) -> Response:
            return await once(_ExactRequest(request.scope, request.receive), handle)

        return handle_exactly


def api_router(tag: str, prefix: str = "/api/v1") -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=_ExactRoute, responses=ERROR_RESPONSES)
