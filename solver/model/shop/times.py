"""Exact times. Inside, a time is a whole number of ticks; a tick is the input's last decimal."""

import numbers
import re
from decimal import Decimal

from solver import limits
from solver.errors import InputError, quote

Exact = int | Decimal
Time = int | float

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def is_number(text: str) -> bool:
    return len(text) < 64 and _NUMBER.fullmatch(text) is not None


def exact(value: object) -> Exact:
    """The number that was meant: 9.3699999999999992, as a workbook stores 9.37, gives 9.37."""
    if type(value) is int:
        return value
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 19:
        return int(value)
    text = str(value).strip()
    if not isinstance(value, str | numbers.Real | Decimal) or not is_number(text):
        raise InputError(f"{quote(value)} is not a number")
    number = Decimal(f"{Decimal(text):.15g}")
    return int(number) if number == number.to_integral_value() else number.normalize()


def duration(value: object, what: str = "time") -> Exact:
    if value is None or (isinstance(value, str) and not value):
        raise InputError(f"the {what} is missing")
    try:
        time = exact(value)
    except InputError as error:
        raise InputError(f"the {what} {error}") from None
    if time < 0:
        raise InputError(f"the {what} {time} is negative")
    if time > limits.TOTAL_TIME:
        raise InputError(f"the {what} {quote(value)} is over the limit of {limits.TOTAL_TIME:,}")
    return time


def distance(a: Exact, b: Exact) -> Exact:
    return max(a, b) - min(a, b)


def rounded(time: Exact) -> Exact:
    return time if decimals_of(time) <= limits.DECIMALS else exact(round(time, limits.DECIMALS))


def number(value: Exact) -> Time:
    """As results and JSON have it."""
    return int(value) if value == int(value) else float(value)


def decimals_of(time: Exact) -> int:
    return 0 if isinstance(time, int) else max(0, -int(time.as_tuple().exponent))


def from_ticks(ticks: int, decimals: int) -> Time:
    """A time in the user's unit. It prints as the exact decimal."""
    whole, part = divmod(ticks, 10**decimals)
    return int(whole) if part == 0 else float(ticks / 10**decimals)


def show(time: Time | Decimal) -> str:
    """A time as plain digits, never with an exponent."""
    return str(time) if isinstance(time, int) else f"{Decimal(str(time)):f}"
