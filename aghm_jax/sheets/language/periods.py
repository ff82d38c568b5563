"""How long each item runs, and the columns that have an amount for each period of its run."""

from collections.abc import Mapping, Sequence

from aghm_jax.model import limits
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.sheets.language.uses import Uses
from aghm_jax.sheets.tables.cells import reading_of
from aghm_jax.sheets.tables.layout.table import Table


def run_lengths(table: Table, uses: Uses, columns: Mapping[int, Sequence[Number]]) -> list[int]:
    """Return the periods that each item runs for: as its column says, or else up to its profiles' last amount."""
    if uses.lasts is not None:
        lengths = columns[uses.lasts]
        wrong = [item for item, length in enumerate(lengths) if length < 1 or length != int(length)]
        table.fault(uses.lasts, wrong, "is no number of periods|are no numbers of periods", "Use whole numbers from 1.")
        return [int(min(max(length, 1), limits.SLOTS + 1)) for length in lengths]
    if not uses.profiles:
        return []
    periods = [(period, columns[place]) for places in uses.profiles.values() for period, place in enumerate(places, 1)]
    return [max([1, *(period for period, amounts in periods if amounts[item])]) for item in range(len(table.rows))]


def profile_sums(
    table: Table, uses: Uses, columns: Mapping[int, Sequence[Number]], lasts: Sequence[int]
) -> dict[int, list[Number]]:
    """Return each profile's sum over each item's run. What does not fit the run is a doubt."""
    sums = {}
    for place, parts in uses.profiles.items():
        for period, part in enumerate(parts):
            late = [item for item, length in enumerate(lasts) if length <= period and columns[part][item]]
            table.doubt(
                "profile",
                part,
                late,
                "falls after its item has ended|fall after their items have ended",
                "It was left out.",
            )
        if uses.lasts is not None:
            longer = [item for item, length in enumerate(lasts) if len(parts) < length]
            table.doubt(
                "profile",
                uses.lasts,
                longer,
                "is longer than the profile|are longer than the profile",
                "The further periods count as 0.",
            )
        sums[place] = [
            exact_sum((columns[part][item], 1) for part in parts[:length]) for item, length in enumerate(lasts)
        ]
        stated = [reading_of(cell).values for cell in table.column(place)]
        differing = [item for item, values in enumerate(stated) if values and sums[place][item] not in values.values()]
        table.doubt(
            "profile", place, differing, "is not its profile's sum|are not their profiles' sums", "The sum was taken."
        )
    return sums
