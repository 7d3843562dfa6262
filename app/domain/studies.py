"""A question about the pharmacy that takes a while to answer, such as a what-if."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from app.domain.records import Record


class StudyStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Study(Record):
    id: int
    kind: str
    question: dict[str, Any]
    status: StudyStatus
    progress: float
    """From 0 to 1."""
    result: dict[str, Any] | None
    error: str | None
    asked_by: str
    asked_at: datetime

    @property
    def ended(self) -> bool:
        return self.status not in (StudyStatus.QUEUED, StudyStatus.RUNNING)
