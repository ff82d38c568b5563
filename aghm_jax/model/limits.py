"""Sizes past which input is refused, before anything is allocated for it."""

from aghm_jax.model.errors import InputError

ITEMS = 50_000
ITEMS_WITH_RULES = 5_000  # groups and prerequisites are held as items x items matrices
OBJECTIVES = 16
CONSTRAINTS = 100
TABLE_COLUMNS = 1_000
SEEDS = 10_000
INPUT_BYTES = 64 << 20
UNPACKED_WORKBOOK_BYTES = 256 << 20
RESULT_BYTES = 2 << 30
RESULT_CELLS = 1 << 32  # points x items


def check_size(items: int, objectives: int, constraints: int) -> None:
    for count, least, most, noun in (
        (items, 1, ITEMS, "items"),
        (objectives, 1, OBJECTIVES, "objectives"),
        (constraints, 0, CONSTRAINTS, "constraints"),
    ):
        if not least <= count <= most:
            raise InputError(f"The number of {noun} is {count:,}; it must be from {least} to {most:,}.")
