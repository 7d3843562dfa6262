"""Import and export a pharmacy folder."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Response
from starlette.datastructures import UploadFile

from app.domain.errors import invalid
from app.services.transfer import ReadOptions, export_files, import_files
from app.web.access import MayManage
from app.web.rendering import render
from app.web.visit import Visit

router = APIRouter()
LARGEST_UPLOAD_MB = 100


@router.get("/import")
def form(visit: MayManage) -> Response:
    return render(visit, "transfer/import.html", report=None)


@router.post("/import")
def upload(visit: MayManage) -> Response:
    report = None
    with visit.attempt():
        options = ReadOptions(**visit.filled("date_order", "decimal", "encoding"))
        report = import_files(visit.pharmacy, visit.actor, files=_files(visit), options=options)
    return render(visit, "transfer/import.html", report=report)


@router.get("/export")
def download(visit: MayManage) -> Response:
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in export_files(visit.pharmacy, visit.actor).items():
            archive.writestr(name, content)
    headers = {"Content-Disposition": f'attachment; filename="pharmacy-{visit.pharmacy.clock():%Y-%m-%d}.zip"'}
    return Response(packed.getvalue(), media_type="application/zip", headers=headers)


def _files(visit: Visit) -> dict[str, bytes]:
    uploads = [each for each in visit.form.getlist("files") if isinstance(each, UploadFile) and each.filename]
    if not uploads:
        raise invalid("files", None, "choose at least one file")
    if sum(each.size or 0 for each in uploads) > LARGEST_UPLOAD_MB * 2**20:
        raise invalid("files", None, f"are larger than {LARGEST_UPLOAD_MB} MB together; use `nextbatch import`")
    files: dict[str, bytes] = {}
    for each in uploads:
        if each.filename in files:
            raise invalid("files", each.filename, "was chosen twice")
        files[str(each.filename)] = each.file.read()
    return files
