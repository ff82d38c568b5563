"""Exact numbers: each column becomes integers times a power of ten."""

import decimal
import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.errors import InputError

Number = int | Decimal

LARGEST_TOTAL = 2**60  # leaves int64 room for differences of totals
FLOAT_TOTAL = 10**15  # float64 gives back every decimal of 15 digits
ALWAYS_EXACT_PLACES = 4
LARGEST_EXPONENT = 308
_LARGEST_NUMBER = 10**LARGEST_EXPONENT
_WIDE = decimal.Context(prec=1500, Emin=-9999, Emax=9999)  # never rounds numbers within the range of a float


class Scaled(NamedTuple):
    """A column equal to `units * 10**exponent`, to within one unit an item if `rounded`."""

    units: np.ndarray
    exponent: int
    rounded: bool


def exact_number(value: object, place: str) -> Number:
    """Return a value as an exact number. A float means the shortest decimal that prints as it: 0.1 is one tenth."""
    if isinstance(value, int | np.integer | np.bool_):
        if abs(int(value)) > _LARGEST_NUMBER:
            raise InputError(place + ": the number is outside the range of a float.")
        return int(value)
    if isinstance(value, Fraction):
        value = float(value)
    if not isinstance(value, float | np.floating | Decimal):
        raise InputError(place + f": {value!r:.40} is not a number.")
    number = Decimal(value if isinstance(value, Decimal) else str(value))  # no subclass goes further
    if not number.is_finite():
        raise InputError(place + f": {number} is not a finite number.")
    if not number:
        return 0
    if not -LARGEST_EXPONENT - 16 <= number.adjusted() <= LARGEST_EXPONENT:
        raise InputError(place + f": {number:.3e} is outside the range of a float.")
    return number


def exact_numbers(values: np.ndarray, place: str) -> list[Number]:
    """Return `exact_number` of each value of a flat array."""
    is_whole = values.dtype.kind == "f" and (np.abs(values) < 2**24 if values.itemsize < 8 else np.abs(values) < 2**53)
    if values.dtype.kind in "biu" or (np.all(is_whole) and (values == np.rint(values)).all()):
        return values.tolist() if values.dtype.kind in "iu" else values.astype(np.int64).tolist()
    return [exact_number(value, f"{place}[{index}]") for index, value in enumerate(values)]


def exact_bounds(values: np.ndarray, place: str) -> list[Number | None]:
    """Return `exact_numbers`, with None for an infinity or a None."""
    is_absent = np.equal(values, None) | (values == np.inf) | (values == -np.inf)  # type: ignore[call-overload]
    numbers = exact_numbers(np.where(is_absent, 0, values), place)
    return [None if absent else number for absent, number in zip(is_absent.tolist(), numbers, strict=True)]


def decimal_places(values: np.ndarray) -> np.ndarray:
    """Return the places that each int64 or float64 has, as the decimal that it prints as; or 40 for over 15."""
    places = np.zeros(len(values), np.int64)
    left = np.arange(len(values) if values.dtype.kind == "f" else 0)
    for power in range(16):
        own = values[left].clip(-FLOAT_TOTAL, FLOAT_TOTAL)
        left = left[np.rint(own * 10.0**power) / 10.0**power != own]
        places[left] = power + 1 if power < 15 else 40
    return places


def scale_array(values: np.ndarray, place: str) -> Scaled:
    """Return `scale_profits` of a flat array, without a Python number for each value where that can be done."""
    if values.dtype in (np.int64, np.float64) and np.isfinite(values).all():
        places = int(decimal_places(values).max(initial=0))
        if np.abs(values).sum(dtype=float) * 10.0**places < FLOAT_TOTAL:
            return Scaled(np.rint(values * 10.0**places).astype(np.int64), -places, False)
    return scale_profits(exact_numbers(values, place), place)


def scale_profits(column: Sequence[Number], place: str) -> Scaled:
    """Return a column as integers: exact where the totals allow; otherwise rounded to the nearest unit, with totals of
    15 digits.
    """
    exponent = _finest_exponent(column)
    limit = LARGEST_TOTAL if exponent >= -ALWAYS_EXACT_PLACES else FLOAT_TOTAL
    if _magnitude(column, exponent) > limit:
        exponent = _coarser_exponent(column, FLOAT_TOTAL, place)
    return _scale(column, exponent, decimal.ROUND_HALF_EVEN)


def scale_weights(
    column: Sequence[Number], capacity: Number, place: str, *, stand_ins: bool = True, strict: bool = False
) -> tuple[Scaled, int]:
    """Return weights and their capacity in one unit. Any rounding is on the safe side: weights up, capacity down.

    With `stand_ins`, a weight that can never fit becomes just too large, and costs the others no precision.
    """
    stand_ins = stand_ins and min([capacity, *column]) >= 0
    fitting = [weight if weight <= capacity else 0 for weight in column] if stand_ins else column
    exponent = _finest_exponent(fitting)
    if _magnitude(fitting, exponent) > LARGEST_TOTAL:
        exponent = _coarser_exponent(fitting, LARGEST_TOTAL, place)
    scaled = _scale(fitting, exponent, decimal.ROUND_CEILING)
    least = int(np.minimum(scaled.units, 0).sum())
    most = int(np.maximum(scaled.units, 0).sum())
    shifted = _WIDE.scaleb(capacity, -exponent)
    room = math.ceil(shifted) - 1 if strict else most if _magnitude(fitting, 0) <= capacity else math.floor(shifted)
    room = max(min(room, most), least - 1)
    if stand_ins:
        scaled.units[[weight > capacity for weight in column]] = room + 1
    return scaled, room


def exact_arithmetic() -> AbstractContextManager[Any]:
    """Return a context in which Decimal's own operators do not round."""
    return decimal.localcontext(_WIDE)


def exact_sum(products: Iterable[tuple[Number, Number]]) -> Number:
    """Return the sum of the pairs' products. Decimal's own operators would round to 28 digits."""
    total: Number = 0
    for one, other in products:
        if isinstance(total, int) and isinstance(one, int) and isinstance(other, int):
            total += one * other
        else:
            total = _WIDE.fma(one, other, total)
    return total


def terminating(value: Fraction) -> tuple[Number, int]:
    """Return a decimal, and the least whole divisor that gives the value from it."""
    divisor = value.denominator
    for prime in (2, 5):
        while not divisor % prime:
            divisor //= prime
    above, below = (value * divisor).as_integer_ratio()
    return above if below == 1 else _WIDE.divide(above, below), divisor


def exact_bound(value: Fraction) -> Number | Fraction:
    """Return the fraction as a whole number or a decimal, if it is one."""
    number, divisor = terminating(value)
    return number if divisor == 1 else value


def in_user_units(units: np.ndarray, exponents: Sequence[int], *, exact: bool = True) -> np.ndarray:
    """Return totals in the user's units: int64 for whole numbers, else float64. If `exact`, Decimals where a float
    would lose a digit.
    """
    if not any(exponents):
        return units
    if np.abs(units).max(initial=0) <= FLOAT_TOTAL and all(-22 <= exponent <= 0 for exponent in exponents):
        return units / 10.0 ** -np.array(exponents)
    cells = [[_WIDE.scaleb(unit, power) for unit, power in zip(row, exponents, strict=True)] for row in units.tolist()]
    return as_array(cells, units.shape[1]) if exact else np.array(cells, float).reshape(units.shape)


def fits_a_float(value: Number) -> bool:
    """Return whether the nearest float prints as this very number."""
    return Decimal(repr(float(Decimal(value)))) == value


def as_array(rows: Sequence[Sequence[Number]], columns: int) -> np.ndarray:
    """Return the rows in the plainest array type that loses nothing."""
    cells = [cell for row in rows for cell in row]
    kind: type = object
    if all(isinstance(cell, int) and abs(cell) < 2**63 for cell in cells):
        kind = np.int64
    elif all(map(fits_a_float, cells)):
        kind = np.float64
    return np.array(cells, kind).reshape(len(rows), columns)


def number(value: Any) -> int | float:
    """Return a number as JSON has it: whole if it can be."""
    return int(value) if value == int(value) and abs(value) < 2**63 else float(value)


def plain(value: object) -> str:
    """Return a number as JSON and spreadsheets read it, with no digit lost or invented."""
    if isinstance(value, float | np.floating):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < FLOAT_TOTAL else repr(number)
    return str(value)


def readable(value: object) -> str:
    """Return a number as text, with thousands marks."""
    text = plain(value)
    return text if "e" in text.lower() or "/" in text else f"{Decimal(text):,}"


def _are_whole(column: Sequence[Number]) -> bool:
    return all(issubclass(kind, int) for kind in set(map(type, column)))


def _finest_exponent(column: Sequence[Number]) -> int:
    if _are_whole(column):
        return 0
    exponents = (int(_WIDE.normalize(value).as_tuple().exponent) for value in column if not isinstance(value, int))
    return min(0, min(exponents, default=0))


def _magnitude(column: Sequence[Number], exponent: int) -> Decimal:
    with exact_arithmetic():
        sizes: Iterable[Any] = map(abs, column)
        return Decimal(sum(sizes)).scaleb(-exponent)


def _coarser_exponent(column: Sequence[Number], limit: int, place: str) -> int:
    if _are_whole(column):
        raise InputError(place + f": the total passes {LARGEST_TOTAL:,}, the largest kept exactly. Use a larger unit.")
    return _WIDE.divide(_magnitude(column, 0), limit - len(column)).adjusted() + 1


def _scale(column: Sequence[Number], exponent: int, rounding: str) -> Scaled:
    if exponent == 0 and _are_whole(column):
        return Scaled(np.array(column, np.int64), 0, False)
    shifted = [_WIDE.scaleb(value, -exponent) for value in column]
    units = [int(value.to_integral_value(rounding)) for value in shifted]
    return Scaled(np.array(units, np.int64), exponent, units != shifted)
