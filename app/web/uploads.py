"""Files that a form sent."""

from starlette.datastructures import UploadFile

from app.domain.errors import invalid
from app.services.transfer import by_name
from app.web.visit import Visit

LARGEST_UPLOAD_MB = 100


def uploaded_files(visit: Visit) -> dict[str, bytes]:
    uploads = [each for each in visit.form.getlist("files") if isinstance(each, UploadFile) and each.filename]
    if sum(each.size or 0 for each in uploads) > LARGEST_UPLOAD_MB * 2**20:
        raise invalid("files", None, f"are larger than {LARGEST_UPLOAD_MB} MB together; use the command line")
    return by_name((str(each.filename), each.file.read()) for each in uploads)
