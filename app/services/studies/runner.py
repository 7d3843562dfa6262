"""Hands each queued study to a process of its own, which shares no lock with the server."""

import os
import subprocess
import sys
from datetime import timedelta
from threading import Event

from app.domain.studies import StudyStatus
from app.services.pharmacy import Pharmacy
from app.store import studies

DEAD_AFTER = timedelta(seconds=20)
"""A running study whose server has been silent this long is started again."""
_CHECK_SECONDS = 0.5


def run_next_study(pharmacy: Pharmacy, stopping: Event) -> bool:
    claimed = claim_next(pharmacy)
    if claimed is None:
        return False
    url = pharmacy.database.url.render_as_string(hide_password=False)
    environment = os.environ | {"NEXTBATCH_DATABASE_URL": url, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", "app.services.studies.worker", *map(str, claimed)]
    with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True) as worker:
        try:
            if hasattr(os, "setpriority"):
                os.setpriority(os.PRIO_PROCESS, worker.pid, 19)
            while worker.poll() is None and report(pharmacy, *claimed, alive_at=pharmacy.clock()):
                if stopping.wait(_CHECK_SECONDS):
                    report(pharmacy, *claimed, status=StudyStatus.QUEUED)
        finally:
            worker.kill()
    error = "The study stopped unexpectedly. The server's log has the cause."
    report(pharmacy, *claimed, status=StudyStatus.FAILED, error=error, upload=None)  # unless it has ended
    return True


def claim_next(pharmacy: Pharmacy) -> tuple[int, int] | None:
    """A study's id, and the number of this attempt at it."""
    now = pharmacy.clock()
    with pharmacy.database.reading() as connection:
        study_id = studies.next_to_run(connection, dead_before=now - DEAD_AFTER)
    if study_id is None:
        return None
    with pharmacy.database.writing() as connection:
        attempt = studies.claim(connection, study_id, now=now, dead_before=now - DEAD_AFTER)
        connection.commit()
    return (study_id, attempt) if attempt else None


def report(pharmacy: Pharmacy, study_id: int, attempt: int, **changes: object) -> bool:
    """False if this attempt is no longer wanted."""
    with pharmacy.database.writing() as connection:
        wanted = studies.change_attempt(connection, study_id, attempt, **changes)
        connection.commit()
    return wanted
