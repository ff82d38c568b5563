"""What the browser sends, as typed records. `web/types.d.ts` has the same for the scripts."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, NotRequired, TypedDict

from aghm_jax.files.records import as_record

Message = dict[str, Any]


class HeldFile(TypedDict):
    id: str  # the digest of its content
    name: str


class Unseen(TypedDict):
    """A doubt about cells of a new version of the sheet, which an earlier answer was not about."""

    place: str
    seen: str
    assumed: str
    setting: list[str] | None  # the option, and its value, that reads them otherwise
    cells: list[list[int]]


class Files(TypedDict):
    file: HeldFile
    attached: list[HeldFile]


class Model(Files):
    """A problem as the browser states it: files, and the command's flags."""

    flags: list[str]
    encoding: NotRequired[str | None]
    unseen: NotRequired[list[Unseen]]


class Entry(TypedDict):
    """One flag of a model, as the browser keeps it."""

    flag: str
    value: str
    off: NotRequired[bool]
    source: NotRequired[str]  # the cell that a limit came from, before it was typed over
    isDormant: NotRequired[bool]  # it is off only while the sheet has nothing that it names


class Item(TypedDict):
    name: str
    id: NotRequired[str]
    units: NotRequired[int]
    slot: NotRequired[str]


Items = Sequence[Item]  # a plan


class Facts(TypedDict):
    """A plan in words, which outlive the front that it came from."""

    name: str
    items: list[Item]
    totals: dict[str, str]
    terms: dict[str, str]


class KeptVariant(Facts):
    model: Files


class SignedVariant(Facts):
    model: Model


def arguments_for(function: Callable[..., Message], message: Any) -> Message:
    """Return the members of a message that the function takes, checked against its annotations.

    Its positional-only parameters are not the browser's to give.
    """
    return as_record(message, _record_of(function), "The page's request")


@functools.cache
def _record_of(function: Callable[..., Message]) -> Any:
    members = {
        name: parameter.annotation if parameter.default is parameter.empty else NotRequired[parameter.annotation]
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is not parameter.POSITIONAL_ONLY
    }
    return TypedDict(function.__name__, members)  # type: ignore[operator]
