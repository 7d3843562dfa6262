"""Checks that a folder's tables name only things that exist."""

from collections.abc import Container, Iterator

from app.domain.errors import Problem
from app.domain.folder import Folder

_NAMING_A_PRODUCT = (("switchovers", "from_product"), ("switchovers", "to_product"), ("requests", "product"))


def unknown_products(folder: Folder, known: Container[str]) -> Iterator[Problem]:
    for table, field in _NAMING_A_PRODUCT:
        for index, record in enumerate(getattr(folder, table)):
            if (code := getattr(record, field)) not in known:
                yield Problem("is not in the catalogue", field, code, folder.place(table, index))
