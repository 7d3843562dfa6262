"""pharmacy.toml."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from app.domain.errors import InvalidInput, Problem
from app.domain.settings import Settings

SETTINGS_FILE = "pharmacy.toml"


def read_settings(file: str, text: str) -> dict[str, Any]:
    """Only the keys that the file gives."""
    try:
        given = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InvalidInput([Problem(f"is not valid TOML: {error}", place=file)]) from None
    return Settings.parse(given, file).model_dump(exclude_unset=True)


def write_settings(settings: Mapping[str, Any]) -> bytes:
    """TOML has no null, so a setting without a value is left out."""
    given = Settings.parse(settings).model_dump(exclude_unset=True, exclude_none=True)
    return tomli_w.dumps(given).encode()
