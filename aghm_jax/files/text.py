"""Files as bytes and as text: the one place that opens and decodes input."""

import math
import os
from pathlib import Path
from typing import Any

from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.remarks import Remark
from aghm_jax.model.text import Text

_WESTERN = "cp1252"
# Among more code pages, a short table is too little to tell by.
_ENCODINGS = ["utf_8", _WESTERN, "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_MOST_CHAOS = 0.2  # the library's own measure, and its usual limit
_ADVICE = Text("Save it as UTF-8; or, to solve, give {encoding}, such as cp1250.")


def read_bytes(path: PathLike, most: int) -> bytes:
    """Return a file's content. Refuse one that cannot be read, or that has more than `most` bytes."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > most
            chunks: list[bytes] = []
            while not too_large and (chunk := file.read(1 << 20)):
                chunks.append(chunk)
                too_large = len(chunks) > most >> 20  # a pipe has no size to ask for
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.", kind="file") from None
    if too_large:
        raise InputError(f"{path} is larger than the limit of {most >> 20:,} MiB.", kind="file")
    return b"".join(chunks)


def decode(data: bytes, encoding: str | None = None, lenient: bool = False) -> tuple[str, list[Remark]]:
    """Return the text with plain newlines, and a note if it was taken to be in a code page.

    With `lenient`, it does not matter whether what is not ASCII comes out right.
    """
    import charset_normalizer  # noqa: PLC0415 - slow to load, and a workbook does not need it

    readings = charset_normalizer.from_bytes(
        data, cp_isolation=[encoding] if encoding else _ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    found = min(readings, key=_rank, default=None)
    is_assumed = found is not None and found.encoding == _WESTERN and not encoding
    if found is None or (is_assumed and found.chaos > _MOST_CHAOS and not lenient):
        raise InputError(
            f"This is no workbook, and no text in {encoding or 'a usual encoding'}.", _ADVICE, kind="encoding"
        )
    text = str(found).lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("This is not a text file or a workbook.", kind="encoding")
    if not text.strip():
        raise InputError("The file is empty.", kind="file")
    seen = "The file is not UTF-8, and was read as Windows-1252."
    return text, [Remark(seen, Text("If names look wrong, give {encoding}."), "note")] * is_assumed


def _rank(reading: Any) -> tuple[bool, int, float]:
    """Put UTF-8 first. Bytes that are UTF-8 are never so by chance, but the library may find a code page more tidy."""
    return "\0" in str(reading).rstrip("\0"), {"utf_8": 0, _WESTERN: 1}.get(reading.encoding, 2), reading.chaos
