"""The one table of options. The command, plan files, Python and the app all read it.

A new option of a table is one field of `TableOptions`, and the code that uses that field.
"""

from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any, NamedTuple

OFF = "no"
_OTHER_FLAGS = {"goal": "--in"}


class Kind(Enum):
    """What follows a flag."""

    SWITCH = "nothing"
    EITHER_WAY = "nothing; the flag also has a form with 'no'"
    TEXT = "a text"
    TEXTS = "a text, and the flag can repeat"
    COUNT = "a whole number"
    NUMBER = "a number"
    PERCENT = "a percentage"
    PLANS = "a whole number, or 'all'"
    SEPARATOR = "a character, or 'tab'"
    PATH = "a file"
    PATHS = "a file, and the flag can repeat"
    LIMITS = "COLUMN=AMOUNT, for each of several columns"
    SCALES = "COLUMN=WORD:NUMBER,..., for each of several columns"
    NAMED_TEXTS = "NAME=TEXT, for each of several names"
    TABLES = "a file or a sheet, and the flag can repeat"
    NAMED_TABLES = "NAME=FILE, for each of several names"


class Section(Enum):
    """Where an option stands in the command's help."""

    OUTPUT = "the output"
    GOALS = "goals and limits (flags that name a column or an item can repeat)"
    RULES = "rules"
    SLOTS = "slots and periods"
    JOINS = "second tables"
    RISK = "risk and interactions"
    READING = "reading a table, where detection is not enough"
    SEARCH = "the search"
    MACHINE = "where it runs"


class Option(NamedTuple):
    """One option, as every interface knows it. Its flag is its name with dashes, unless `spellings` say otherwise."""

    name: str
    kind: Kind
    section: Section
    label: str  # in the app, before its value
    help: str
    metavar: str = ""
    example: str = ""  # of a value, for the app's empty box
    spellings: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    sentence: str = ""  # that says it back, with {} for its value
    is_spent: bool = False  # the table that a result keeps has it applied already
    is_in_plan_files: bool = True
    needs: str = ""  # the option without which it means nothing

    @property
    def flags(self) -> tuple[str, ...]:
        return self.spellings or (_dashed(self.name),)

    @property
    def flag(self) -> str:
        return self.flags[0]

    @property
    def is_by_name(self) -> bool:
        """Whether its value is a list of (name, value) pairs, with each name once."""
        return self.kind in (Kind.LIMITS, Kind.SCALES, Kind.NAMED_TEXTS, Kind.NAMED_TABLES)

    @property
    def repeats(self) -> bool:
        return self.is_by_name or self.kind in (Kind.TEXTS, Kind.PATHS, Kind.TABLES)

    @property
    def is_switch(self) -> bool:
        return self.kind in (Kind.SWITCH, Kind.EITHER_WAY)

    def sides_of(self, text: str) -> tuple[str, str]:
        """Return the name and the value in the text of an option that `is_by_name`."""
        name, _, value = text.rpartition("=") if self.kind in (Kind.LIMITS, Kind.SCALES) else text.partition("=")
        return name, value

    def word(self, text: str) -> str:
        """Return the option with this text as one word of a command line. A switch's text is empty, or `OFF`."""
        return flag_of(self.name, is_on=text != OFF) if self.is_switch else f"{self.flag}={text}"


def flag_of(name: str, is_on: bool = True) -> str:
    """Return an option's flag: on the command line, and where results, plan files and the app's cases store it."""
    flag = OPTIONS[name].flag if name in OPTIONS else _OTHER_FLAGS.get(name, _dashed(name))
    return flag if is_on else _dashed(f"no_{name}")


def _dashed(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _option(kind: Kind, section: Section, label: str, help: str, **details: Any) -> Any:
    """Return a field that describes itself. Its name is filled in below."""
    option = Option("", kind, section, label, help, **details)
    default = () if option.repeats else option.kind is Kind.EITHER_WAY if option.is_switch else None
    return field(default=default, metadata={"option": option})


Texts = tuple[str, ...]
ByName = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class TableOptions:
    """What a user asks of a table. A result stores the flags in this order."""

    maximize: Texts = _option(
        Kind.TEXTS,
        Section.GOALS,
        "More",
        "a column, or a measure such as 'count': more is better",
        metavar="GOAL",
        example="a column, or such as: count",
        spellings=("--maximize", "--maximise"),
    )
    minimize: Texts = _option(
        Kind.TEXTS,
        Section.GOALS,
        "Less",
        "a column or a measure: less is better",
        metavar="GOAL",
        example="a column, or such as: mean risk",
        spellings=("--minimize", "--minimise"),
    )
    limit: ByName = _option(
        Kind.LIMITS,
        Section.GOALS,
        "Limit",
        "the most that a column may total: a number, a share such as 30%, or a cell such as Settings!B2",
        metavar="COL=VALUE",
        example="cost=250k",
    )
    name: str | None = _option(
        Kind.TEXT, Section.READING, "Names are in", "the column of item names (default: detected)", metavar="COL"
    )
    require: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Must have",
        "an item that must be chosen; or several, as in team=Ops",
        metavar="NAME",
        example="an item",
        sentence="{} is always chosen.",
    )
    exclude: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Never",
        "an item that must not be chosen",
        metavar="NAME",
        example="an item",
        sentence="{} is never chosen.",
    )
    max_items: int | None = _option(
        Kind.COUNT,
        Section.GOALS,
        "At most this many items",
        "choose at most this many items",
        example="10",
        sentence="At most {} items are chosen.",
    )
    one_per: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "At most one per",
        "choose at most one item of each group in this column",
        metavar="COL",
        sentence="At most one item is chosen for each {}.",
    )
    needs: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Prerequisites in",
        "a column of each item's prerequisites, such as 'A; B or C'",
        metavar="COL",
        sentence="An item is chosen only with what it needs, as column {} says.",
    )
    rules: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Rule",
        "such as 'cost >= 900', 'count = 1 per site' or 'share of effort >= 20% where kind = debt'",
        metavar="RULE",
        example="at most 2 per team",
        spellings=("--rule",),
    )
    conflicts: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Conflicts in",
        "a column of the items that cannot go with each item",
        metavar="COL",
        sentence="An item is never chosen with those that column {} names.",
    )
    quantity: str | None = _option(
        Kind.TEXT,
        Section.RULES,
        "Units available in",
        "a column of how many units of each item may be chosen",
        metavar="COL",
        sentence="Each item has at most as many units as column {} says.",
    )
    when_all: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Counts with all of",
        "a row with names here counts when all of them are chosen",
        metavar="COL",
        sentence="A row counts when all the items in its column {} are chosen.",
    )
    when_any: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Counts with any of",
        "a row with names here counts when any of them is chosen",
        metavar="COL",
        sentence="A row counts when any item in its column {} is chosen.",
    )
    scale: ByName = _option(
        Kind.SCALES,
        Section.READING,
        "Numbers for words",
        "numbers for words: risk=Low:1,High:3",
        metavar="COL=WORDS",
        example="risk=Low:1,High:3",
    )
    negate: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Change the sign of",
        "change the sign of a column, such as costs kept as negative",
        metavar="COL",
        is_spent=True,
    )
    blank: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Read empty cells as",
        "the number for empty and n/a cells, or 'drop' for their rows",
        metavar="[COL=]VALUE",
        example="0, or drop",
    )
    rows: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Read only rows",
        "read only these rows, such as 5-40",
        metavar="FIRST-LAST",
        example="5-40",
        is_spent=True,
    )
    skip_rows: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Leave out rows",
        "leave these rows out, such as 2,7-9; or those of a second table, as costs.csv:4",
        metavar="ROWS",
        example="2,7-9",
        is_spent=True,
    )
    hidden: str | None = _option(
        Kind.TEXT,
        Section.READING,
        "Hidden rows",
        "what to do with hidden and filtered rows",
        choices=("drop", "keep"),
        is_spent=True,
    )
    decimal: str | None = _option(
        Kind.TEXT, Section.READING, "Decimal mark", "the decimal mark: . or ,", metavar="MARK", example=". or ,"
    )
    totals: str | None = _option(
        Kind.TEXT,
        Section.READING,
        "Rows of totals",
        "what to do with a row that looks like a total",
        choices=("drop", "keep"),
    )
    separator: str | None = _option(
        Kind.SEPARATOR,
        Section.READING,
        "Cells are parted by",
        "the character between cells, or 'tab'",
        metavar="CHAR",
        example=";",
        is_spent=True,
    )
    sheet: str | None = _option(
        Kind.TEXT,
        Section.READING,
        "Read the sheet",
        "the workbook's sheet",
        metavar="NAME",
        example="its name",
        is_spent=True,
    )
    transpose: bool = _option(
        Kind.SWITCH, Section.READING, "The items are across the top", "the items are across the top", is_spent=True
    )
    keep_rows: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Keep rows",
        "these rows are items, whatever they look like",
        metavar="ROWS",
        example="12",
        is_spent=True,
    )
    fill_down: Texts = _option(
        Kind.TEXTS, Section.READING, "Fill down", "an empty cell has the group of the cell above", metavar="COL"
    )
    split: Texts = _option(
        Kind.TEXTS, Section.READING, "Split the lists in", "commas and slashes list several groups", metavar="COL"
    )
    accept: Texts = _option(
        Kind.TEXTS,
        Section.READING,
        "Read rightly",
        "what was assumed at this place is right",
        metavar="PLACE",
        example="cell D6",
    )
    strict: bool = _option(
        Kind.EITHER_WAY,
        Section.READING,
        "Stop at a doubt",
        "stop at any doubt (the default); or accept all that was assumed",
        is_spent=True,
    )
    drop_unused: bool = _option(
        Kind.EITHER_WAY,
        Section.OUTPUT,
        "Leave out unused columns",
        "keep the columns that are not used out of every output (the default); or put them all in",
        is_spent=True,
    )
    slots: str | None = _option(
        Kind.TEXT,
        Section.SLOTS,
        "Each item takes one of",
        "a column of the years, teams or roles that each item may take one of",
        metavar="COL[=A,B]",
        example="a column, or Year=2027,2028",
        sentence="Each chosen item is placed in one {}.",
    )
    slot_factor: ByName = _option(
        Kind.SCALES,
        Section.SLOTS,
        "Factor for each year or place",
        "such as value=2028:0.9,2029:0.8",
        metavar="COL=SLOT:N",
        example="value=2028:0.9",
        needs="slots",
    )
    group_limit: ByName = _option(
        Kind.NAMED_TEXTS,
        Section.RULES,
        "Another limit for one group",
        "change what a rule allows one group or period, such as 'Effort, Web=40'",
        metavar="'COL, GROUP=VALUE'",
        example="Effort, Web=40",
    )
    current: str | None = _option(
        Kind.TEXT,
        Section.RULES,
        "Today's plan is marked in",
        "a column that marks today's plan, or a plan that 'aghm pick' wrote",
        metavar="COL|FILE",
    )
    pairs: ByName = _option(
        Kind.NAMED_TABLES,
        Section.RISK,
        "Pairs",
        "a table of amounts for pairs of items",
        metavar="NAME=FILE",
        example="variance=covariance.csv",
    )
    scenarios: ByName = _option(
        Kind.NAMED_TABLES,
        Section.RISK,
        "Scenarios",
        "a table with a column for each scenario",
        metavar="NAME=FILE",
        example="cost=costs.csv",
    )
    uncertain: ByName = _option(
        Kind.NAMED_TEXTS,
        Section.RISK,
        "Uncertain",
        "draw scenarios: cost=+20% or cost=low,high",
        metavar="COL=RANGE",
        example="cost=+20%",
    )
    draws: int | None = _option(
        Kind.COUNT,
        Section.RISK,
        "Number of draws",
        "how many scenarios to draw (default: 500)",
        example="500",
        needs="uncertain",
    )
    draw_seed: int | None = _option(
        Kind.COUNT,
        Section.RISK,
        "Seed of the draws",
        "the same seed gives the same draws (default: 0)",
        example="0",
        needs="uncertain",
    )
    shock: str | None = _option(
        Kind.TEXT,
        Section.RISK,
        "Moving together by",
        "how far the draws move together, from 0% (the default) to 100%",
        metavar="SHARE",
        example="50%",
        needs="uncertain",
    )

    with_tables: tuple[Any, ...] = _option(
        Kind.TABLES,
        Section.JOINS,
        "Also read",
        "a file or a sheet with a row for each group, or with many rows for each item",
        metavar="FILE",
        example="a sheet, or an added file",
        spellings=("--with",),
    )
    key: Texts = _option(
        Kind.TEXTS,
        Section.JOINS,
        "Match the columns",
        "a second table's column, and the one that it matches (default: detected)",
        metavar="COL[=COL]",
        example="parcel=id",
        is_spent=True,
    )
    lasts: str | None = _option(
        Kind.TEXT,
        Section.SLOTS,
        "Periods that it lasts are in",
        "a column of how many periods each item runs, from the one that it takes",
        metavar="COL",
        sentence="Each item runs for as many periods as column {} says, and ends by the last.",
        needs="slots",
    )
    profile: ByName = _option(
        Kind.NAMED_TEXTS,
        Section.SLOTS,
        "An amount for each period",
        "the columns for each period of an item's run: 'Cost=Cost 1,Cost 2'",
        metavar="NAME=COLS",
        example="Cost=Cost 1,Cost 2",
        needs="slots",
    )
    wishes: Texts = _option(
        Kind.TEXTS,
        Section.RULES,
        "Wish",
        "a rule that may be broken; the number of broken ones is a last goal",
        metavar="RULE",
        example="count >= 5",
        spellings=("--wish",),
    )
    keep: Texts = _option(
        Kind.TEXTS,
        Section.OUTPUT,
        "Also show the column",
        "put this column into the outputs, though the problem does not use it",
        metavar="COL",
    )
    repeats: str | None = _option(
        Kind.TEXT,
        Section.READING,
        "Repeated rows",
        "what to do with a row or a pair that stands twice",
        choices=("drop", "keep"),
        is_spent=True,
    )


TABLE_OPTIONS: dict[str, Option] = {
    member.name: member.metadata["option"]._replace(name=member.name) for member in fields(TableOptions)
}

_RUN_OPTIONS = (
    Option(
        "output",
        Kind.PATHS,
        Section.OUTPUT,
        "Save as",
        "write the front as .json, .csv or .xlsx; - prints JSON",
        spellings=("--output", "-o"),
    ),
    Option("plans", Kind.PLANS, Section.OUTPUT, "Plans", "return the N plans that best represent the front; or 'all'"),
    Option("gap", Kind.PERCENT, Section.OUTPUT, "Gap", "return about as few plans as certify this gap"),
    Option(
        "save_plan",
        Kind.PATH,
        Section.OUTPUT,
        "Save the model as",
        "write this command as a .toml plan, to run with 'aghm solve FILE'",
        is_in_plan_files=False,
    ),
    Option(
        "force",
        Kind.SWITCH,
        Section.OUTPUT,
        "Replace any file",
        "replace a file that aghm did not write, or that was edited since",
        is_in_plan_files=False,
    ),
    Option("plot", Kind.PATHS, Section.OUTPUT, "Draw as", "draw the front as .png, .svg, .pdf or .html"),
    Option(
        "encoding", Kind.TEXT, Section.READING, "Text encoding", "the text encoding, such as cp1250", metavar="NAME"
    ),
    Option(
        "preset",
        Kind.TEXT,
        Section.SEARCH,
        "Preset",
        "'paper' is the published algorithm",
        choices=("default", "paper"),
    ),
    Option("seed", Kind.COUNT, Section.SEARCH, "Seed", "the same seed gives the same result (default: 0)"),
    Option("seeds", Kind.COUNT, Section.SEARCH, "Seeds", "run seeds 0 to N-1 and merge their fronts"),
    Option("population", Kind.COUNT, Section.SEARCH, "Population", "the size of the population"),
    Option("generations", Kind.COUNT, Section.SEARCH, "Generations", "run this many generations"),
    Option("evaluations", Kind.COUNT, Section.SEARCH, "Evaluations", "stop at this many full evaluations"),
    Option("history", Kind.SWITCH, Section.SEARCH, "History", "keep how the front grew in the result"),
    Option(
        "time_limit",
        Kind.NUMBER,
        Section.SEARCH,
        "Seconds",
        "stop after this long, and search until then if need be",
        metavar="SECONDS",
    ),
    Option(
        "archive_limit", Kind.COUNT, Section.SEARCH, "Most plans", "thin the front evenly to at most this many points"
    ),
    Option(
        "prove",
        Kind.EITHER_WAY,
        Section.SEARCH,
        "Prove",
        "prove the front, however long it takes; or only search (default: prove if in reach, else an overview)",
    ),
    Option(
        "checkpoint", Kind.PATH, Section.SEARCH, "Checkpoint", "save the run as it goes; resume it if the file exists"
    ),
    Option(
        "start", Kind.PATH, Section.SEARCH, "Start from", "begin from an earlier result's solutions", metavar="RESULT"
    ),
    Option(
        "device",
        Kind.TEXT,
        Section.MACHINE,
        "Device",
        "cpu, gpu or tpu (default: the best one present)",
        metavar="PLATFORM",
    ),
    Option("islands", Kind.COUNT, Section.MACHINE, "Islands", "split the search into N parts over the devices"),
    Option(
        "coordinator",
        Kind.TEXT,
        Section.MACHINE,
        "Coordinator",
        "for several processes: where process 0 listens",
        metavar="HOST:PORT",
        is_in_plan_files=False,
    ),
    Option(
        "processes", Kind.COUNT, Section.MACHINE, "Processes", "how many processes there are", is_in_plan_files=False
    ),
    Option(
        "process_id",
        Kind.COUNT,
        Section.MACHINE,
        "This process",
        "this process's number, from 0",
        metavar="I",
        is_in_plan_files=False,
    ),
    Option("no_cache", Kind.SWITCH, Section.MACHINE, "No cache", "do not keep compiled programs on disk"),
)

# Those of `aghm solve`, by name.
OPTIONS = TABLE_OPTIONS | {option.name: option for option in _RUN_OPTIONS}
BY_FLAG = {option.flag: option for option in TABLE_OPTIONS.values()}
