"""Numbers as people write them. `1,000` is read only when the rest of the file, or an option, settles it."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from app.exchange.grid import Number
from app.exchange.options import DecimalMark

_GAPS = r" \xa0\u202f\u2009'\u2019"
_PLAIN = {0x2212: ord("-")} | {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}  # full-width signs and digits
_ACCOUNTANTS_MINUS = re.compile(r"\((\d.*)\)|(\d.*\d|\d)-").fullmatch


def _spelling(point: str, group: str) -> tuple[re.Pattern[str], str]:
    """The pattern of a whole number cell, and that of its thousands separators."""
    separator = f"[{group}{_GAPS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII), separator


_SPELLINGS: dict[DecimalMark, tuple[re.Pattern[str], str]] = {
    "point": _spelling(r"\.", ","),
    "comma": _spelling(",", r"\."),
}


def number_reader(cells: Iterable[str], delimiter: str, stated: DecimalMark | None) -> Callable[[str], Decimal]:
    """A reader for one file, given all of its number cells."""
    readings = {cell: _readings(cell) for cell in {cell for cell in cells if type(cell) is not Number}}
    shown = {next(iter(each)) for each in readings.values() if len(each) == 1}
    usual = next(iter(shown)) if len(shown) == 1 else None

    def read(cell: str) -> Decimal:
        if type(cell) is Number:
            return Decimal(cell)
        options = readings[cell]
        if not options:
            raise ValueError("is not a number")
        if stated:
            if stated not in options:
                raise ValueError(f"is not a number with --decimal {stated}")
            return options[stated]
        if len(set(options.values())) == 1:
            return next(iter(options.values()))
        if delimiter == "," and "." in cell:  # the documented format, unless the file has decimal commas too
            if "comma" not in shown:
                return options["point"]
        elif usual:
            return options[usual]
        raise ValueError(
            f"could be {options['point'].normalize():f} or {options['comma'].normalize():f}; "
            "give --decimal point for the first, or --decimal comma for the second"
        )

    return read


def _readings(cell: str) -> dict[DecimalMark, Decimal]:
    """The cell's value under each decimal mark that it fits."""
    text = cell.translate(_PLAIN)
    if negative := _ACCOUNTANTS_MINUS(text):
        text = f"-{negative[1] or negative[2]}"
    return {
        mark: Decimal(re.sub(grouping, "", text).replace(",", "."))
        for mark, (spelling, grouping) in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
