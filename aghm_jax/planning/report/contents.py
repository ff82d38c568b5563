"""What a report is made from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from aghm_jax.model.run.front import Front
from aghm_jax.planning.describing.variants import Variant


class Signed(NamedTuple):
    """The plan that this one follows."""

    plan: Variant  # with the present sheet's figures
    faults: Sequence[str]  # why it no longer holds, if it does not
    sheet: Mapping[str, Any] | None  # the rows "added" and "removed" and the "cells" changed since then, if known
    then: Variant | None = None  # the plan with the figures that it was signed on, if the sheet has changed


class Report(NamedTuple):
    front: Front
    holder: Front  # the front; or one of its own, for a plan that is not on that
    point: int  # in the holder
    title: str
    date: str
    breaches: Sequence[str] = ()
    reversals: Sequence[Mapping[str, Any]] = ()  # `explain`'s entries for items that are left out
    signed: Signed | None = None
    variants: Sequence[Variant] = ()
