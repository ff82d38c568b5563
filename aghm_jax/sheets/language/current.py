"""Today's plan, from the columns that mark it."""

from collections.abc import Sequence

from aghm_jax.model import limits
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.language.uses import Uses
from aghm_jax.sheets.tables.cells import NOTHING, answer_of, key_of, reading_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.groups import group_key

_MARKS = {"": 0, "-": 0, "out": 0, "x": 1, "in": 1}


def current_plan(table: Table, uses: Uses, lines: Lines, quantities: Sequence[int] | None) -> tuple[int, ...]:
    """Return each line's units. A cell says yes or no, how many units, or which slot."""
    assert uses.current is not None
    most = 1 if quantities is None else limits.QUANTITY
    plan = [0] * len(lines.owners)
    unclear = []
    uncounted = []
    misplaced = []
    excessive = []
    for item, text in enumerate(table.texts(uses.current)):
        line = _line_in_slot(lines, item, text)
        units = _units(text, most) if line is None else 1
        if units is None:
            unclear.append(item)
        if not units:
            continue
        if uses.current_units is not None:
            units = _units(table.text(uses.current_units, item), most)
            if units is None:
                uncounted.append(item)
        if uses.current_slots is not None and key_of(slot := table.text(uses.current_slots, item)) not in NOTHING:
            line = _line_in_slot(lines, item, slot)
            if line is None:
                misplaced.append(item)
        line = lines.of_item[item][0] if line is None else line
        units = units or 1
        available = max(quantities[line], 1) if quantities else 1
        if units > available:
            excessive.append(item)
        plan[item] = 1
        plan[line] = min(units, available)

    marks = "yes, x or 1, or with their slots" if lines.slots else "yes, x or 1"
    advice = f"Mark today's items with {marks}, and leave the others empty."
    table.fault(uses.current, unclear, "is neither yes nor no|are neither yes nor no", advice)
    if uses.current_units is not None:
        table.fault(uses.current_units, uncounted, "is no quantity|are no quantities", "Use whole numbers.")
    if uses.current_slots is not None:
        seen = "is no slot that its item may take|are no slots that their items may take"
        table.fault(uses.current_slots, misplaced, seen, "Correct it, or add it to the item's slots.")
    place = uses.current if uses.current_units is None else uses.current_units
    seen = "is more units than there are|are more units than there are"
    table.doubt("units", place, excessive, seen, "Today's plan was taken to have all that there are.")
    return tuple(plan)


def _line_in_slot(lines: Lines, item: int, text: str) -> int | None:
    """Return the item's line in the slot that the text names, if it has one."""
    names = lines.slots.names if lines.slots else ()
    placed = (line for line in lines.of_item[item] if lines.taken[line] >= 0)
    return next((line for line in placed if group_key(names[lines.taken[line]]) == group_key(text)), None)


def _units(text: str, most: int) -> int | None:
    units = _MARKS.get(key_of(text), answer_of(text))
    number = reading_of(text).values.get(".", -1) if units is None else units
    return int(number) if 0 <= number <= most and number == int(number) else None
