"""Take in the files that a user gives: sheets, results and plan files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from aghm_jax.app.setup.reading import ALWAYS_ON
from aghm_jax.app.storage.store import Store, base_name
from aghm_jax.files.text import read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import naming
from aghm_jax.sheets.tables.request import Request


class PlanFiles(Protocol):
    """Plan files are the command's, which is a layer above."""

    def words_of(self, data: bytes) -> dict[str, Any]: ...

    def text_of(self, file: str, flags: Sequence[str]) -> str: ...


def added(name: str, data: bytes, store: Store, plans: PlanFiles) -> dict[str, Any]:
    """Keep a file, and return its entry.

    A plan file is not kept: its flags are, and the name of the table that it wants.
    """
    name = base_name(name)
    if not name.lower().endswith(".toml"):
        return {**store.add(name, data)}
    with naming(name):
        words = plans.words_of(data)
        table = base_name(words.pop("file"))
        encoding = words.pop("encoding", None)
        words = {name: value for name, value in words.items() if name not in ALWAYS_ON}
        for kind in words.keys() & {"pairs", "scenarios"}:
            words[kind] = [(title, base_name(source)) for title, source in words[kind]]
        if "with_tables" in words:
            words["with_tables"] = list(map(base_name, words["with_tables"]))
        if Request.of(**words).current_file:
            words["current"] = base_name(words["current"])
        return {"name": name, "table": table, "encoding": encoding, "flags": Request.of(**words).flags}


def named_files(path: Path, store: Store, plans: PlanFiles) -> list[dict[str, Any]]:
    """Return the command line's file; and if that is a plan file, those that it names."""
    data = read_bytes(path, limits.INPUT_BYTES)
    first = added(path.name, data, store, plans)
    if "table" not in first:
        return [first]
    words = plans.words_of(data)
    table = path.parent / words.pop("file")
    words.pop("encoding", None)
    request = Request.of(**words)
    sources = [path.parent / source.partition("#")[0] for source in (*request.sources, request.current_file) if source]
    paths = [table, *filter(Path.is_file, sources)]
    return [first, *({**store.add(named.name, read_bytes(named, limits.INPUT_BYTES))} for named in paths)]
