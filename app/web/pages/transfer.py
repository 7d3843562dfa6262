"""Import and export a pharmacy folder."""

from fastapi import APIRouter, Response

from app.domain.errors import invalid
from app.services.transfer import ReadOptions, export_archive, import_files
from app.web.access import MayManage
from app.web.rendering import render
from app.web.uploads import uploaded_files

router = APIRouter()


@router.get("/import")
def form(visit: MayManage) -> Response:
    return render(visit, "transfer/import.html", report=None)


@router.post("/import")
def upload(visit: MayManage) -> Response:
    report = None
    with visit.attempt():
        options = ReadOptions(**visit.filled("date_order", "decimal", "encoding"))
        if not (files := uploaded_files(visit)):
            raise invalid("files", None, "choose at least one file")
        report = import_files(visit.pharmacy, visit.actor, files=files, options=options)
    return render(visit, "transfer/import.html", report=report)


@router.get("/export")
def download(visit: MayManage) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="pharmacy-{visit.pharmacy.clock():%Y-%m-%d}.zip"'}
    return Response(export_archive(visit.pharmacy, visit.actor), media_type="application/zip", headers=headers)
