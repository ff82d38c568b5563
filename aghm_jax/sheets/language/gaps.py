"""Whether a join is whole. What has no row would be free of its cost or its cap, and a row that is lost loosens one."""

import itertools
from collections import Counter
from collections.abc import Collection

from aghm_jax.model.remarks import Doubt
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.joins.joined import Joined
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted
from aghm_jax.sheets.tables.second.keys import Key
from aghm_jax.sheets.tables.values.groups import group_key

_FEW = 0.25  # of the items: if no more have several rows, the table was meant to have one for each


def doubt_gaps(table: Joined, items: Table, lines: Lines, used: Collection[int], costs: Collection[int]) -> None:
    """Raise the doubts about a joined table. `used` are the columns in use, and `costs` those that hold plans back."""
    in_use = table.columns.keys() & set(used)
    if not in_use:
        items.remarks.note(f"No goal or rule uses {table.name}.")
        return
    has_costs = not in_use.isdisjoint(costs)
    has_many = table.item_key is not None and not table.has_one_row_each
    if table.numbers:
        _doubt_repeats(table, items, in_use)
        _doubt_empty_keys(table)
    lacking = _lacking(table, items, lines) if has_costs or not has_many else []
    if lacking:
        seen = f"it has no row for {' and '.join(key.known.title for key in table.keys)} {quoted(lacking)}."
        assumed = "Their numbers were taken as 0." if table.numbers else "Their cells were taken as empty."
        items.remarks.doubt(Doubt("missing row", f"gaps in {table.name}", seen, assumed))
    for key in table.keys:
        if strange := _strange(table, key):
            seen = f"it has {quoted(strange)}, which {key.known.title} does not have."
            # Where every item has its row, further ones belong to other items.
            is_slip = (has_many or lacking) and not table.raw.keys
            if is_slip or key.known.place == lines.slot_place or (has_costs and not table.has_one_row_each):
                place = f"key {table.title_of(key)} of {table.name}"
                items.remarks.doubt(Doubt("unknown key", place, seen, "What matches nothing was left out."))
            else:
                items.remarks.note(f"{table.name}: {seen}")


def _lacking(table: Joined, items: Table, lines: Lines) -> list[str]:
    """Return the values of the keys, or their combinations, that some item has and no row has."""
    places = [key.known.place for key in table.keys]
    rows = zip(*map(table.row_keys, places), strict=True)
    given = {combination for values in rows for combination in itertools.product(*values)}
    if any(key.known.is_of_another for key in table.keys):
        known = table.keys[0].known.keys
        return [known[value] for value in sorted(known.keys() - {values[0] for values in given})]

    def values_of(line: int, place: int) -> list[str]:
        if lines.slots is not None and place == lines.slot_place:
            return [lines.slots.names[period] for period in lines.periods(line)]
        return [part.strip() for part in items.text(place, lines.owners[line]).split(";") if group_key(part)]

    wanted = dict.fromkeys(
        combination
        for line in lines.carrying
        for combination in itertools.product(*(values_of(line, place) for place in places))
    )
    return [", ".join(values) for values in wanted if tuple(map(group_key, values)) not in given]


def _strange(table: Joined, key: Key) -> list[str]:
    known = set(key.known.keys)
    rows = zip(table.texts(key.column), table.row_keys(key.known.place), strict=True)
    return [text for text, values in rows if not known.issuperset(values)]


def _doubt_empty_keys(table: Joined) -> None:
    for key in table.keys:
        empty = [row for row, values in enumerate(table.row_keys(key.known.place)) if not values]
        counting = [row for row in empty if any(column[row] for column in table.numbers.values())]
        title = table.title_of(key)
        otherwise = Text("{fill_down:{}}", title)
        seen = f"is an empty {title}|are empty under {title}"
        table.table.doubt("empty key", key.column, counting, seen, "Such a row was left out.", otherwise)


def _doubt_repeats(table: Joined, items: Table, in_use: Collection[int]) -> None:
    """Raise a doubt if rows are added up that no key and no column in use tells apart."""
    telling = [*(key.known.place for key in table.keys), *(place for place in in_use if place not in table.numbers)]
    counts = Counter(zip(*(map(tuple, table.row_keys(place)) for place in telling), strict=True))
    repeated = [values for values, count in counts.items() if count > 1 and all(values)]
    is_one_each = table.item_key is None or (len(repeated) <= max(_FEW * len(counts), 1) and len(counts) > 2)
    has_lists = any(len(values[0]) > 1 for values in counts)
    if repeated and is_one_each and not has_lists and not table.raw.keys and items.request.repeats != "keep":
        names = quoted(table.keys[0].known.keys.get(values[0][0], values[0][0]) for values in repeated)
        seen = f"several of them have the same {' and '.join(map(table.title_of, table.keys))}: {names}."
        items.remarks.doubt(Doubt("repeated key", f"rows of {table.name}", seen, "Their numbers were added up."))
