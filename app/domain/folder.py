"""A pharmacy's data apart from any database: what import, export, the generators and replays pass around."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from app.domain.changeovers import Switchover
from app.domain.products import Product
from app.domain.requests import Request
from app.domain.stations import Station


@dataclass(frozen=True)
class Folder:
    settings: dict[str, Any] = field(default_factory=dict)
    """Only the settings that are given, so that an import leaves the others alone."""
    products: Sequence[Product] = ()
    stations: Sequence[Station] = ()
    switchovers: Sequence[Switchover] = ()
    requests: Sequence[Request] = ()
