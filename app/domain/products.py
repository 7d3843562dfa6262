"""What the pharmacy makes."""

from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from app.domain.ingredients import parse_ingredients
from app.domain.records import Code, Hours, Probability, Record, Text

# Delana, Chen and Peng, Table B.1. The other forms in that table take 15 minutes.
_MINUTES_BY_FORM = {"tablet": 90, "capsule": 45, "lozenge": 30, "pessary": 30, "pessarie": 30}
_USUAL_MINUTES = 15


def form_key(form: str) -> str:
    """Forms are the same whatever their case and spacing."""
    return " ".join(form.casefold().split())


class Product(Record):
    code: Code
    name: Text
    ingredients: Text
    """Such as `Minoxidil 5%; Finasteride 0.1%`."""
    form: Code
    minutes: Annotated[float, Field(gt=0, le=10_080)] = _USUAL_MINUTES
    """Time to make one batch, without the changeover. By default, the usual time for the form."""
    max_batch: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """The most requests in one batch."""
    waiting_weight: Annotated[float, Field(ge=0.001, le=1_000_000)] = 1
    """How much an hour of waiting counts, against other products."""
    shelf_life_hours: Hours | None = None
    """A dose is never started more than this long before it is due."""
    cancel_probability: Probability | None = None
    cancel_rate_per_hour: Annotated[float, Field(ge=0, le=1000)] | None = None
    hazardous: bool = False
    unit: Code | None = None
    """What a request's quantity counts, such as `mg` or `g`. By default, whole preparations."""

    @model_validator(mode="before")
    @classmethod
    def _minutes_from_form(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("minutes") is None:
            form = form_key(str(values.get("form"))).removesuffix("s")
            return values | {"minutes": _MINUTES_BY_FORM.get(form, _USUAL_MINUTES)}
        return values

    @field_validator("ingredients")
    @classmethod
    def _readable(cls, text: str) -> str:
        parse_ingredients(text)
        return text

    @property
    def strengths(self) -> str:
        """The ingredients as a screen or label should spell them."""
        return " + ".join(map(str, parse_ingredients(self.ingredients)))
