"""Turn the caller's numbers into integers and fractions, without rounding."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from .errors import InputError
from .values import Number

# Every float fits. The limit keeps a short text such as 1e999999999 from filling the memory.
MAX_DIGITS = 400
_LIMIT: int = 10**MAX_DIGITS


def exact(value: object) -> Number:
    """Return ``value`` as an int if it is whole, else as a Fraction.

    A float stands for the binary fraction that it holds. The error does not say where the value
    came from: callers put that in front.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"must be a number, not {reprlib.repr(value)}")
    too_long = f"must have fewer than {MAX_DIGITS} digits"
    if isinstance(value, Decimal) and value.is_finite() and value:
        _, digits, exponent = value.as_tuple()
        if max(len(digits), abs(int(exponent))) > 4 * MAX_DIGITS:
            raise InputError(too_long)
    if isinstance(value, numbers.Rational):
        top, bottom = int(value.numerator), int(value.denominator)
    else:
        try:
            top, bottom = value.as_integer_ratio()  # type: ignore[union-attr]
        except (AttributeError, OverflowError, ValueError):
            raise InputError(f"must be a finite number, not {value}") from None
    if abs(top) >= _LIMIT or bottom >= _LIMIT:
        raise InputError(too_long)
    return ratio(top, bottom)


def ratio(top: int, bottom: int) -> Number:
    """Divide exactly, giving an int where the quotient is whole."""
    return Fraction(top, bottom) if top % bottom else top // bottom


def common_scale(values: Sequence[Number]) -> tuple[list[int], int]:
    """Return integers and one ``scale`` such that ``values[i] == integers[i] / scale``."""
    scale = math.lcm(*{value.denominator for value in values})
    if scale == 1:
        return [value.numerator for value in values], 1
    return [value.numerator * (scale // value.denominator) for value in values], scale
