"""Where products are made."""

from datetime import datetime
from typing import Any

from pydantic import field_validator

from app.domain.products import Product, form_key
from app.domain.records import Code, Record


class Station(Record):
    code: Code
    forms: tuple[Code, ...] = ()
    """The forms that it can make. Empty for all."""
    hazardous: bool = False
    """Whether it is equipped for hazardous products."""

    @field_validator("forms", mode="before")
    @classmethod
    def _split(cls, forms: Any) -> Any:
        return [form for form in forms.split(";") if form.strip()] if isinstance(forms, str) else forms

    def why_unfit(self, product: Product) -> str | None:
        """Why the product cannot be made here, or None if it can."""
        if product.hazardous and not self.hazardous:
            return f"{product.code} is hazardous, and {self.code} is not a hazardous station"
        if self.forms and form_key(product.form) not in map(form_key, self.forms):
            return f"{self.code} cannot make the form {product.form}"
        return None


class StationState(Record):
    """What has happened at a station."""

    in_service: bool = True
    last_product: str | None = None
    """Empty when nothing is known, which calls for a full clean."""
    cleaned_at: datetime | None = None
    """When a full clean was recorded, if nothing has been made since."""
    free_since: datetime | None = None
    revision: int = 0
    """The revision that last changed this state."""
