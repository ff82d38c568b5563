"""The members of a stored result, of any format version. docs/formats.md says what they mean.

A member that an earlier format lacks has a default. Only the types are declared here; `document.py` checks that the
members fit each other.
"""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from msgspec import Meta, Struct

from aghm_jax.model import limits
from aghm_jax.model.measures.senses import Sense
from aghm_jax.model.numbers import Number
from aghm_jax.model.run.front import StopReason

Index = Annotated[int, Meta(ge=0)]
Rows = tuple[tuple[Any, ...], ...]  # of texts and numbers
StoredMeasure = dict[str, Any]  # its "kind" reads it
StoredBound = Any  # a number, or a fraction such as "1/3"


class PackedGrid(Struct, kw_only=True):
    shape: tuple[Index, Index]
    exponent: Annotated[int, Meta(ge=-400, le=400)]
    units: str  # little-endian int64, compressed with zlib, in base 64


class StoredAttachment(PackedGrid, kw_only=True):
    name: str
    kind: str
    has_gaps: bool = False


class StoredMatrix(Struct):
    names: tuple[str, ...]
    bounds: list[int]
    entries: PackedGrid  # a row for each: the matrix's row, the line and the factor
    most_units: tuple[Annotated[int, Meta(ge=0, le=limits.QUANTITY)], ...] | None
    opposites: tuple[tuple[Index, Index], ...]


class StoredPart(Struct):
    name: str
    measure: StoredMeasure = {}
    allowance: StoredBound = 0
    period: int | None = None
    items: list[Index] = []  # format 2, in the place of the measure


class StoredRule(Struct):
    text: str
    sense: Sense
    bound: StoredBound
    parts: list[StoredPart]
    some: bool = False
    when: list["StoredRule"] = []
    sentence: str = ""
    column: str = ""
    is_running: bool = False
    # In format 2 a rule had one kind, and one amount for every item.
    kind: Literal["total", "mean", "share"] | None = None
    amounts: list[Number] = []


class StoredObjective(Struct):
    name: str
    sense: Literal["maximize", "minimize"] = "maximize"
    origin: Number | None = None
    precision: Number | None = None
    measure: StoredMeasure | None = None


class StoredLimit(Struct):
    name: str
    capacity: Number


class StoredSheet(Struct):
    header: tuple[str, ...]
    rows: Rows
    flags: tuple[str, ...]
    file: str = ""
    unused: tuple[Index, ...] = ()
    formats: tuple[str, ...] = ()


class StoredTable(Struct):
    name: str
    header: tuple[str, ...]
    rows: Rows
    keys: tuple[tuple[str, str], ...]


class StoredSlots(Struct):
    column: str
    names: Annotated[tuple[str, ...], Meta(max_length=limits.SLOTS)]
    options: tuple[tuple[Index, ...], ...]
    lasts: tuple[Index, ...] = ()


class StoredDoubt(Struct):
    place: str
    seen: str
    assumed: str
    flag: str
    kind: str = ""
    cells: tuple[tuple[int, int], ...] = ()


class TodaysPlan(TypedDict):
    title: str
    objectives: list[Number | None]
    used: list[Number | None]
    items: list[str | int]
    proved: bool
    quantities: NotRequired[list[int]]
    slots: NotRequired[list[str | None]]


class SheetChanges(TypedDict):
    added: list[str]
    removed: list[str]
    cells: list[Annotated[list[str], Meta(min_length=4, max_length=4)]]  # the item, the column, before and after
    losses: list[str]


class Today(TypedDict):
    plans: list[TodaysPlan]
    broken: list[str]
    sheet: NotRequired[SheetChanges]


class Solution(Struct):
    items: list[str | int]
    objectives: list[Number]
    used: list[Number] = []
    quantities: list[Annotated[int, Meta(gt=0, le=limits.QUANTITY)]] | None = None
    slots: list[str | None] | None = None
    fresh: list[Number | None] | None = None


class StoredRun(Struct, kw_only=True):
    solutions: Annotated[list[Solution], Meta(min_length=1)]
    stop_reason: StopReason
    proved: bool = False
    thinned: bool = False
    gap_bound_percent: Number | None = None
    error_bound_percent: Number | None = None
    seed: int | None = None
    generations: int = 0
    evaluations: int = 0
    neighbours: int = 0
    failures: int = 0
    device: str = "cpu"
    notes: tuple[str, ...] = ()
    reference_point: list[Number] | None = None
    history: dict[str, list[Number]] | None = None
    today: Today | None = None


class StoredResult(StoredRun, kw_only=True):
    objectives: list[StoredObjective] | None = None
    limits: list[StoredLimit] = []
    item_names: tuple[str, ...] | None = None
    item_count: int | None = None
    amounts: list[list[Number]] = []
    derived: tuple[Index, ...] = ()
    current: tuple[Index, ...] | None = None
    rules: list[StoredRule] = []
    wishes: list[StoredRule] = []
    doubts: list[StoredDoubt] = []
    sheet: StoredSheet | None = None
    tables: list[StoredTable] = []
    slots: StoredSlots | None = None
    attachments: list[StoredAttachment] = []
    matrix: StoredMatrix | None = None
    runs: list[StoredRun] = []
