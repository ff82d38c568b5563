"""Columns of IDs."""

import re
from collections.abc import Sequence

from aghm_jax.sheets.tables.cells import key_of, text_of
from aghm_jax.sheets.tables.layout.table import Table

ID_WORDS = {"id", "no", "nr", "number", "code", "key", "ref", "reference", "#", "sku", "ticket", "wbs", "outline"}
CODE = re.compile(r"[A-Za-z]{0,6}[-_#./]?\d[\d./-]*")
_OUTLINE = re.compile(r"\d+(?:\.\d+)*\.?")
_SAMPLE = 500


def words_of(title: str) -> set[str]:
    """Return a title's words, each also without a last "s"."""
    words = re.findall(r"\w+|#", key_of(title))
    return {*words, *(word.removesuffix("s") for word in words)}


def is_id_title(title: str) -> bool:
    return bool(words_of(title) & ID_WORDS)


def looks_like_codes(texts: Sequence[str]) -> bool:
    """Return whether all the texts are such as "IT-101"."""
    return all(CODE.fullmatch(text) and text[0].isalpha() for text in texts)


def holds_ids(table: Table, place: int) -> bool:
    """Return whether a column holds IDs, by its title, or by cells that are all different codes or counts."""
    texts = [text_of(row.cells[place]) for row in table.rows[:_SAMPLE]]
    if is_id_title(table.header.titles[place]):
        return True
    counts = texts == [str(number + 1) for number in range(len(texts))]
    coded = looks_like_codes(texts)
    outlined = all(map(_OUTLINE.fullmatch, texts)) and any("." in text for text in texts)
    return len(set(texts)) == len(texts) and (coded or (place == 0 and (counts or outlined)))
