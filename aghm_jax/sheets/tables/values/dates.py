"""Dates as people write them. Where day and month could swap, the rest of the column decides, or the user must."""

import contextlib
import datetime
import re

from aghm_jax.sheets.tables.cells import text_of
from aghm_jax.sheets.tables.layout.table import Table

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DATE = re.compile(
    r"(\w{1,9}?)(?:st|nd|rd|th)?[-/., ]+(\w{1,9}?)(?:st|nd|rd|th)?[-/., ]+(\d{1,4})(?:[ T]\d\d?:\d\d.*)?"
)


def date_readings(cell: object) -> dict[str, datetime.date]:
    """Return a cell's dates, by the order of its parts, for each order in which it is a date."""
    if not (parts := _DATE.fullmatch(text_of(cell))):
        return {}
    named = [index for index in (0, 1) if parts[index + 1][:3].lower() in MONTHS]
    numbers = [
        str(MONTHS.index(part[:3].lower()) + 1) if index in named else part for index, part in enumerate(parts.groups())
    ]
    if not all(map(str.isdecimal, numbers)):
        return {}
    first, second, third = map(int, numbers)
    year = third + 2000 if third < 100 else third
    orders = {"day first": (year, second, first), "month first": (year, first, second)}
    if len(numbers[0]) == 4:
        orders = dict.fromkeys(orders, (first, second, third))
    elif named or "." in parts[0]:
        orders = dict.fromkeys(orders, orders["month first" if named == [0] else "day first"])
    readings = {}
    for order, (year, month, day) in orders.items():
        with contextlib.suppress(ValueError, OverflowError):
            readings[order] = datetime.date(year, month, day)
    return readings


def dates_of(table: Table, place: int) -> list[datetime.date | None]:
    """Return a column's dates, with none for an empty cell. What is wrong joins the table's faults."""
    readings = [date_readings(cell) for cell in table.column(place)]
    wrong = [row for row, reading in enumerate(readings) if not reading and table.text(place, row)]
    table.fault(place, wrong, "is not a date|are not dates", "Write dates as 2027-06-30.")
    orders = [
        order for order in ("day first", "month first") if all(order in reading for reading in readings if reading)
    ]
    if len(orders) != 1:
        unclear = [row for row, reading in enumerate(readings) if len(set(reading.values())) > 1 or len(reading) == 1]
        table.fault(place, unclear[:1], "could have the day or the month first", "Write dates as 2027-06-30.")
    return [reading.get(orders[0] if orders else "") for reading in readings]
