"""Add, edit and delete stations."""

from fastapi import APIRouter, Response

from app.domain.products import form_key
from app.domain.stations import Station
from app.services import stations
from app.services.products import list_forms
from app.web.access import MayManage, MayView
from app.web.rendering import redirect, render

router = APIRouter(prefix="/stations")


@router.get("")
def overview(visit: MayView) -> Response:
    return render(visit, "stations/list.html", stations=stations.list_stations(visit.pharmacy))


@router.get("/edit")
def form(visit: MayManage, code: str = "") -> Response:
    """Without a code, for a new station."""
    station = stations.get_station(visit.pharmacy, code=code) if code else None
    spellings = {form_key(name): name for name in (*list_forms(visit.pharmacy), *(station.forms if station else ()))}
    return render(visit, "stations/form.html", station=station, forms=sorted(spellings.values()))


@router.post("/edit")
def save(visit: MayManage, code: str = "") -> Response:
    with visit.attempt():
        forms = [name for name in (*visit.texts("forms"), *visit.text("other_forms").split(";")) if name.strip()]
        station = Station.parse(visit.filled("code", "hazardous") | visit.asked("code") | {"forms": forms})
        stations.save_station(visit.pharmacy, visit.actor, station=station, only_new=not code)
        return redirect(visit, "/stations", f"{station.code} is saved.")
    return form(visit, code)


@router.post("/delete")
def delete(visit: MayManage, code: str) -> Response:
    with visit.attempt():
        stations.delete_station(visit.pharmacy, visit.actor, code=code)
        return redirect(visit, "/stations", f"{code} is deleted.")
    return form(visit, code)
