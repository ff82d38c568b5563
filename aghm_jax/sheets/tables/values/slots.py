"""A column that lists the slots which each item may take, and the order of those slots."""

import graphlib
import itertools
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.statement.labels import Slots
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import NOTHING, key_of, texts_of
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.remarks import quoted
from aghm_jax.sheets.tables.values.dates import MONTHS, date_readings
from aghm_jax.sheets.tables.values.groups import group_key

_ANY = ("any", "all")
_TWO_YEARS = re.compile(r"(\D*)(\d{2}|\d{4}) ?([/–-]) ?(\d{2}|\d{4})")
_YEAR = re.compile(r"(?<!\d)(?:19|20|21)\d\d(?!\d)")


def slots_of(table: Table, place: int, listed: Sequence[str], has_order: bool, has_lengths: bool) -> Slots:
    """Return the slots. Those that are `listed` keep that order, and an empty cell may take any of them.

    `has_order` says that the problem depends on their order, and `has_lengths` on which come next to each other.
    """
    texts = table.texts(place)
    cells = {text: _slots_named(text, listed) for text in dict.fromkeys(texts)}
    names = {group_key(name): name for name in listed or _in_order(table, place, cells.values(), has_order)}
    keys = {text: names.keys() if _is_any(text, listed) else set(map(group_key, own)) for text, own in cells.items()}
    if listed:
        unknown = [row for row, text in enumerate(texts) if keys[text] - names.keys()]
        advice = Text("{slots} lists {}.", ", ".join(listed))
        table.fault(place, unknown, "is not among the slots|are not among the slots", advice)
    elif names:
        _doubt_slots(table, place, list(names.values()), texts, has_lengths)
    if not 0 < len(names) <= limits.SLOTS:
        raise InputError(Text("{slots}: there are {:,} slots; there must be from 1 to {}.", len(names), limits.SLOTS))
    order = {key: index for index, key in enumerate(names)}
    allowed = {text: tuple(sorted(order[key] for key in slots if key in order)) for text, slots in keys.items()}
    options = tuple(allowed[text] for text in texts)
    limits.check_choices(len(options) + sum(len(slots) for slots in options if len(slots) > 1))
    return Slots(table.header.titles[place], tuple(names.values()), options)


def slot_names(table: Table, place: int, listed: Sequence[str]) -> list[str]:
    """Return every slot's name, in no order, and with no word on what is wrong."""
    return list(listed) or [name for text in set(texts_of(table.column(place))) for name in _slots_named(text, listed)]


# Cells


def _is_any(text: str, listed: Sequence[str]) -> bool:
    is_a_slot = group_key(text) in _keys_of(tuple(listed))
    return not is_a_slot and (key_of(text) in _ANY or (bool(listed) and not text))


def _slots_named(text: str, listed: Sequence[str]) -> list[str]:
    if _is_any(text, listed):
        return []

    def is_one(text: str) -> bool:
        return group_key(text) in _keys_of(tuple(listed)) or bool(date_readings(text)) or _is_fiscal_year(text)

    parts = [text]
    for separator in (r"[;|]|\s+or\s+", ",", "/"):
        parts = [new.strip() for part in parts for new in ([part] if is_one(part) else re.split(separator, part))]
    return [name for part in parts if key_of(part) not in NOTHING for name in ([part] if is_one(part) else _span(part))]


@lru_cache(maxsize=1)
def _keys_of(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(group_key, names))


def _is_fiscal_year(text: str) -> bool:
    """Return whether a text is such as "2027/28" or "FY27/28"."""
    years = _TWO_YEARS.fullmatch(text)
    if years is None or (int(years[2]) + 1) % 100 != int(years[4]) % 100:
        return False
    return len(years[2]) > len(years[4]) or key_of(years[1]) in ("fy", "ay", "gj")


def _span(text: str) -> list[str]:
    """Return each year of "2027-2029"."""
    span = re.fullmatch(r"(\d{1,4}) ?(?:-|–|\.\.|to) ?(\d{1,4})", text)
    if span and len(span[1]) == len(span[2]) and 0 < int(span[2]) - int(span[1]) < limits.SLOTS:
        return list(map(str, range(int(span[1]), int(span[2]) + 1)))
    return [text]


# Their order


def _in_order(table: Table, place: int, cells: Iterable[list[str]], has_order: bool) -> list[str]:
    """Return the slots in the order of their numbers or dates, or else in that in which the cells list them."""
    lists = list(cells)
    spellings = {group_key(name): name for names in reversed(lists) for name in names}
    names = list(dict.fromkeys(spellings[group_key(name)] for names in lists for name in names))
    if len(names) > limits.SLOTS:
        return names
    if (counted := _by_numbers(names)) is not None:
        return counted
    listed, is_settled = _by_lists(names, [[spellings[group_key(name)] for name in names] for names in lists])
    if not is_settled and all(key_of(name)[:3] in MONTHS for name in names):
        listed = sorted(names, key=lambda name: MONTHS.index(key_of(name)[:3]))
    if has_order and not is_settled:
        otherwise = Text("{slots:{}=FIRST,SECOND,...}", table.spellings[place])
        seen = "its cells do not settle which slot comes first."
        table.doubt_column("order of slots", place, seen, f"The order was taken as {', '.join(listed)}.", otherwise)
    return listed


def _by_numbers(names: list[str]) -> list[str] | None:
    """Return the names in order, if they are dates, or differ only in numbers of which a year counts first."""
    days = [date_readings(name) for name in names]
    ways = {
        tuple(sorted(names, key=lambda name: days[names.index(name)][order]))
        for order in ("day first", "month first")
        if all(order in readings for readings in days)
    }
    if ways:
        return list(ways.pop()) if len(ways) == 1 else None
    keys = [_with_months_numbered(key_of(name)) for name in names]
    if len({re.sub(r"\d+(?:\.\d+)?", "0", key) for key in keys}) > 1:
        return None
    numbers = {name: _numbers_in(key) for name, key in zip(names, keys, strict=True)}
    varying = sum(len(set(column)) > 1 for column in zip(*numbers.values(), strict=True))
    if varying > 1 and not all(map(_YEAR.search, keys)) and not all(map(_is_fiscal_year, names)):
        return None
    return sorted(names, key=numbers.__getitem__)


def _with_months_numbered(key: str) -> str:
    """Return "feb 2027" as "2 2027". With no year, a month does not say whether it comes before another."""
    if not _YEAR.search(key):
        return key
    return re.sub(rf"\b({'|'.join(MONTHS)})[a-z]*", lambda month: str(MONTHS.index(month[1]) + 1), key)


def _numbers_in(key: str) -> list[float]:
    years = _YEAR.findall(key)
    return list(map(float, [*years, *re.findall(r"\d+(?:\.\d+)?", _YEAR.sub(" ", key))]))


def _by_lists(names: list[str], lists: list[list[str]]) -> tuple[list[str], bool]:
    """Return the names in an order that the lists keep, and whether there is just one such order."""
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(names, ()))
    for earlier, later in (pair for listed in lists for pair in itertools.pairwise(dict.fromkeys(listed))):
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return names, False
    levels = []
    while sorter.is_active():
        levels.append(sorted(sorter.get_ready(), key=names.index))
        sorter.done(*levels[-1])
    return list(itertools.chain(*levels)), len(levels) == len(names)


# Doubts


def _doubt_slots(table: Table, place: int, names: list[str], texts: list[str], has_lengths: bool) -> None:
    """Raise the doubts about a column of slots: empty cells, a word among numbers, and a gap between periods."""

    def listing(slots: Iterable[object]) -> Text:
        return Text("{slots:{}={}}", table.spellings[place], ",".join(map(str, slots)))

    empty = [row for row, text in enumerate(texts) if key_of(text) in NOTHING]
    table.doubt("no slot", place, empty, "lists no slot|list no slot", "Such an item takes none.", listing(names))

    words = [name for name in names if not any(map(str.isdigit, name))]
    if 0 < len(words) < len(names) / 2:
        seen = f"{quoted(words)} stands among slots that are numbered."
        table.doubt_column("odd slot", place, seen, "It was taken as a slot of its own.")

    filled = list(filter(None, dict.fromkeys(texts)))
    spans = [_TWO_YEARS.fullmatch(text) for text in filled]
    if all(span and len(span[2]) == len(span[4]) == 4 and int(span[4]) == int(span[2]) + 1 for span in spans):
        seen = f"{filled[0]!r} could be one year of accounts."
        table.doubt_column("odd slot", place, seen, "It was taken as a choice of two years.", listing(sorted(filled)))

    if has_lengths and all(map(str.isdecimal, names)) and len(names) > 1:
        first, *_, last = numbers = list(map(int, names))
        steps = {later - earlier for earlier, later in itertools.pairwise(numbers)}
        if last - first < limits.SLOTS and steps != {1} and (len(steps) > 1 or len(names) == 2):
            seen = f"no item can start in {quoted(map(str, sorted({*range(first, last)} - {*numbers})))}."
            assumed = "The periods on either side were taken to follow each other."
            table.doubt_column("gap in slots", place, seen, assumed, listing(range(first, last + 1)))
