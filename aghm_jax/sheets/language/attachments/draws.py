"""Scenarios that are drawn from estimates."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.limits import check_scenarios
from aghm_jax.model.measures.values import Grid
from aghm_jax.model.numbers import Number, scale_profits
from aghm_jax.model.statement.labels import Attachment
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.cells import reading_of
from aghm_jax.sheets.tables.layout.table import Table

USUAL_DRAWS = 500
_LARGEST = 10**15  # of all a grid's sizes together, so that floats hold its totals
_PERCENT = r"([-+−±]|\+/-)? ?(\d+(?:[.,]\d+)?) ?%"


def drawn(
    name: str, given: Any, columns: Sequence[Sequence[Number]], table: Table, number: int, batch: int
) -> Attachment:
    """Return scenarios drawn from estimates: triangular between low and high, with its peak at the likely value; even
    if there is none.

    The shock is one draw for each scenario, shared by all items and all names (a Gaussian copula).
    """
    from scipy.special import ndtr  # noqa: PLC0415 - slow to load

    request = table.request
    values = np.array(columns, float)
    count = request.draws or USUAL_DRAWS
    shock = _shock(request.shock)
    check_scenarios(values.shape[1], count)
    if len(values) == 1:
        below, above = _range(name, given)
        values = np.array([values[0] - np.abs(values[0]) * below, values[0], values[0] + np.abs(values[0]) * above])
    if len(disordered := np.flatnonzero((np.diff(values, axis=0) < 0).any(0))):
        raise InputError(
            Text(
                "{uncertain:{}}: in row {}, the estimates are not in order from low to high.",
                name,
                table.rows[disordered[0]].number,
            )
        )
    common, apart = (np.random.default_rng([request.draw_seed or 0, batch, stream]) for stream in (0, number + 1))
    shares = ndtr(
        shock**0.5 * common.normal(size=count) + (1 - shock) ** 0.5 * apart.normal(size=(values.shape[1], count))
    )
    low = values[0, :, None]
    width = (values[-1] - values[0])[:, None]
    if len(values) == 3:
        peak = (values[1, :, None] - low) / np.where(width > 0, width, 1)
        shares = np.where(shares < peak, np.sqrt(shares * peak), 1 - np.sqrt((1 - shares) * (1 - peak)))
    # As finely as the estimates themselves, and finely enough to tell the draws of a narrow range apart.
    usual = np.median(width[width > 0]) if width.any() else 100
    exponent = min(scale_profits([*itertools.chain(*columns)], name).exponent, int(np.floor(np.log10(usual / 20))))
    draws = low + width * shares
    exponent = max(exponent, int(np.ceil(np.log10(np.abs(draws).sum() / _LARGEST + 1e-300))))
    return Attachment(name, "scenarios", Grid(np.rint(draws / 10.0**exponent).astype(np.int64), exponent))


def _range(name: str, given: str) -> tuple[float, float]:
    """Return the shares below and above the likely value."""
    found = [(sign, float(size.replace(",", ".")) / 100) for sign, size in re.findall(_PERCENT, given)]
    words = re.sub(_PERCENT, " ", given).casefold()
    if 0 < len(found) < 3 and re.fullmatch(r"(?:[\s.,]|up|to|over|under|more|less|or|and)*", words):
        under = [
            sign in ("-", "−") or (not sign and len(found) == 1 and bool(re.search("under|less", words)))
            for sign, _ in found
        ]
        if len(found) == 1:
            sign, size = found[0]
            return (size, size) if sign in ("±", "+/-") else (size, 0) if under[0] else (0, size)
        if under == [True, False] or re.search("(under|less).*(over|more)", words):
            return found[0][1], found[1][1]
    raise InputError(Text("{uncertain:{}}: {!r} is not a range such as +20%, ±10% or -10%..+30%.", name, given[:40]))


def _shock(text: str | None) -> float:
    values = reading_of(text or "0").values
    share = float(next(iter(values.values()), -1))
    share /= 100 if "%" in (text or "") or share > 1 else 1
    if not 0 <= share <= 1:
        raise InputError(Text("{shock} must be a share from 0% to 100%, not {!r}.", text))
    return share
