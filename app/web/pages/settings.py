"""The pharmacy's settings."""

from typing import Any

from fastapi import APIRouter, Response

from app.domain.calendar import WEEKDAYS
from app.domain.changeovers import ChangeoverRule
from app.domain.settings import zone_names
from app.services.settings import change_settings, list_policies, list_vial_policies
from app.web.access import MayManage
from app.web.rendering import redirect, render
from app.web.visit import Visit

router = APIRouter(prefix="/settings")
_REQUIRED = ("name", "timezone", "currency", "age_limit_hours", "rates", "clean_valid_hours", "pass_on_minutes")
_OPTIONAL = ("policy", "public_holidays")


@router.get("")
def form(visit: MayManage) -> Response:
    return render(
        visit,
        "settings/form.html",
        policies=list_policies(),
        vial_policies=list_vial_policies(),
        zones=sorted(zone_names()),
        days=WEEKDAYS,
    )


@router.post("")
def save(visit: MayManage) -> Response:
    with visit.attempt():
        change_settings(visit.pharmacy, visit.actor, changes=_changes(visit))
        return redirect(visit, "/settings", "The settings are saved.")
    return form(visit)


def _changes(visit: Visit) -> dict[str, Any]:
    return {
        **{name: visit.text(name) for name in _REQUIRED},
        **{name: visit.text(name) or None for name in _OPTIONAL},
        "hold_doses": bool(visit.text("hold_doses")),
        "safety_buffer_minutes": visit.text("safety_buffer_minutes"),
        "hours": None if visit.text("always_open") else {day: visit.text(f"hours.{day}") for day in WEEKDAYS},
        "holidays": visit.text("holidays").replace(",", " ").split(),
        "changeover": {name: visit.text(f"changeover.{name}") for name in ChangeoverRule.model_fields},
        "vials": {
            **{name: visit.text(f"vials.{name}") for name in ("overtime_cost", "expensive_unit_price")},
            **{name: visit.text(f"vials.{name}") or None for name in ("policy", "daily_capacity")},
        },
    }
