"""Sizes past which input is refused, before anything is allocated for it."""

from aghm_jax.model.errors import InputError

ITEMS = 1_000_000
VARIABLES = 2_000_000  # items, the binary digits of their quantities, and distinct values
QUANTITY = 1_000_000
RULES = 200
ENTRIES = 20_000_000  # pairs; or items named, summed over the rules and their parts
PAIRED_LINES = 3000  # where pairs are kept as a square
PAIRS_AS_VARIABLES = 30_000
SECOND_TABLES = 20
SECOND_TABLE_ROWS = 500_000
SCENARIOS = 10_000
SCENARIO_CELLS = 5_000_000  # lines x scenarios
SLOTS = 200
OBJECTIVES = 16
CONSTRAINTS = 100
TABLE_COLUMNS = 1_000
SHEET_CELLS = 20_000_000
SEEDS = 10_000
INPUT_BYTES = 512 << 20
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


def check_choices(count: int) -> None:
    if count > VARIABLES:
        raise InputError(
            f"The items, with their slots, units and distinct values, make more than the limit of "
            f"{VARIABLES:,} choices. Count in larger units, or allow fewer slots."
        )


def check_rule_entries(count: int) -> None:
    if count > ENTRIES:
        raise InputError(f"The rules name items {count:,} times or more; the limit is {ENTRIES:,}.")


def check_entries(count: int) -> None:
    if count > ENTRIES:
        raise InputError(f"There are {count:,} pairs or more, with their slots and units; the limit is {ENTRIES:,}.")


def check_scenarios(items: int, scenarios: int) -> None:
    if not 0 < scenarios <= SCENARIOS or items * scenarios > SCENARIO_CELLS:
        raise InputError(
            f"{items:,} items in {scenarios:,} scenarios are outside the limits: from 1 to "
            f"{SCENARIOS:,} scenarios, "
            f"and {SCENARIO_CELLS:,} numbers in all."
        )
