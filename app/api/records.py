"""Routes for import, export and the audit trail."""

from fastapi import Response, UploadFile

from app.api.dependencies import Manager, Paged, ThePharmacy
from app.api.routing import api_router
from app.domain.events import Event
from app.domain.records import Code, Search
from app.exchange.options import DateOrder, DecimalMark, ReadOptions
from app.services import audit, transfer
from app.services.paging import Page
from app.services.transfer import ImportReport

router = api_router("Records")


@router.post("/import")
def import_files(
    pharmacy: ThePharmacy,
    actor: Manager,
    files: list[UploadFile],
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: Code | None = None,
) -> ImportReport:
    """Any files of a pharmacy folder, all or nothing."""
    uploads = transfer.by_name((file.filename or "upload.csv", file.file.read()) for file in files)
    options = ReadOptions(date_order=date_order, decimal=decimal, encoding=encoding)
    return transfer.import_files(pharmacy, actor, files=uploads, options=options)


@router.get("/export", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
def export_archive(pharmacy: ThePharmacy, actor: Manager) -> Response:
    """The pharmacy folder, zipped."""
    headers = {"Content-Disposition": 'attachment; filename="pharmacy.zip"'}
    return Response(transfer.export_archive(pharmacy, actor), headers=headers, media_type="application/zip")


@router.get("/audit")
def list_events(
    pharmacy: ThePharmacy, actor: Manager, paging: Paged, search: Search = "", kind: Search = "", subject: Search = ""
) -> Page[Event]:
    """Newest first. `kind` matches from the start, so `batch` finds every event about batches."""
    return audit.list_events(pharmacy, actor, paging=paging, search=search, kind=kind, subject=subject)
