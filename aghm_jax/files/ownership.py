"""Which files the product wrote. Only those may be replaced unasked, and only while they hold nothing else.

What people edit ends in a *seal*, a checksum of all before it. What they do not edit begins with a known mark.
"""

import contextlib
import hashlib
import os
import re
from pathlib import Path

from aghm_jax.model.paths import PathLike

MAKER = "aghm-jax"
# By a file's suffix: what stands before and after its seal, so that its own readers pass over it.
_COMMENTS = {".html": (b"\n<!-- ", b" -->\n"), ".toml": (b"# ", b"\n"), ".xlsx": (b"", b""), ".csv": (b"", b"\r\n")}
_HEAD = 1 << 16  # bytes
_MARKS = re.compile(
    rb'\A\{"format_version": \d|\A\{"written_by": "aghm-jax"'  # a result, and an answer
    rb'|\A[^\n]*\n[^\n]*"\{""format_version"": \d'  # a result as a table
    rb"|\Aproblem,config,seed,"  # a study's runs
    rb"|Software\x00aghm-jax|<dc:title>aghm-jax</dc:title>|/Creator \(aghm-jax\)"  # pictures
)


def seal_of(content: bytes, suffix: str) -> bytes:
    before, after = _COMMENTS.get(suffix, _COMMENTS[".toml"])
    return before + f"Written by {MAKER} ({hashlib.sha256(content).hexdigest()[:16]})".encode() + after


def sealed(content: bytes, suffix: str) -> bytes:
    """Return a file's content with its seal. A workbook's is the comment of its archive, which no spreadsheet keeps."""
    if suffix == ".xlsx":
        content = content[:-2] + len(seal_of(b"", suffix)).to_bytes(2, "little")
    return content + seal_of(content, suffix)


def is_replaceable(path: PathLike) -> bool:
    """Return whether nothing is lost if a file is replaced: there is none, it is empty, or it is as it was written."""
    path = Path(path)
    try:
        if not path.is_file() or not path.stat().st_size:
            return True
        content = path.read_bytes()
    except OSError:
        return False
    suffix = path.suffix.lower()
    body = content[: -len(seal_of(b"", suffix))]
    if content[len(body) :] == seal_of(body, suffix):
        return True
    return suffix not in (".xlsx", ".html") and bool(
        _MARKS.search(content if suffix in (".pdf", ".csv") else content[:_HEAD])
    )


def is_same_file(one: PathLike, other: PathLike) -> bool:
    """Return whether two paths lead to one file, by links or by spelling. It need not exist yet."""
    with contextlib.suppress(OSError, ValueError):
        return Path(one).samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)
