"""The app's cases, each in a file of its own. What is in a case is the browser's; see `web/types.d.ts`."""

import json
import re
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from aghm_jax.app.messages import (
    Files,
)
from aghm_jax.app.storage.migration import case_of_format_1
from aghm_jax.app.storage.store import DIGEST
from aghm_jax.files.atomic import write_text
from aghm_jax.files.records import as_record, check_version
from aghm_jax.model.errors import InputError

FORMAT_VERSION = 2
_ID = re.compile(r"[0-9a-z-]{1,40}")
_WORK_OF_FORMAT_1 = "work.json"


class _Record(TypedDict):
    revision: int
    writer: str  # the tab that kept it
    case: dict[str, Any]


class _Outline(TypedDict):
    """What the first screen shows of a case."""

    name: str
    model: Files
    origin: NotRequired[str | None]
    signed: NotRequired[Any]


class _Work(TypedDict):
    work: dict[str, Any] | None


class Cases:
    """The cases in the app's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def migrate(self) -> None:
        """Turn the one record of format 1 into a case. The old file stays, under another name."""
        path = self._folder / _WORK_OF_FORMAT_1
        if not path.exists():
            return
        work = as_record(_document(path, 1), _Work, path)["work"]
        if work and work.get("model"):
            # An older release may have been used again since the last migration.
            number = 1 + len(list(self._folder.glob("case-earlier-*.json")))
            while self._path(f"earlier-{number}").exists():
                number += 1
            self._write(f"earlier-{number}", {"revision": 1, "writer": "", "case": case_of_format_1(work)})
        path.replace(path.with_suffix(".migrated"))

    def listed(self) -> list[dict[str, Any]]:
        """Return a line on each case, the last used first. One that cannot be read has an "error"."""
        lines = []
        for path in sorted(self._folder.glob("case-*.json"), key=lambda path: -path.stat().st_mtime):
            line = {"id": path.stem.removeprefix("case-"), "used": path.stat().st_mtime}
            try:
                case = as_record(_read(path)["case"], _Outline, path)
                line |= {"name": case["name"], "file": case["model"]["file"], "origin": case.get("origin")}
                line["signed"] = bool(case.get("signed"))
            except InputError as error:
                line["error"] = str(error)
            lines.append(line)
        return lines

    def record(self, case_id: str) -> _Record:
        """Return a case with its revision."""
        path = self._path(case_id)
        if not path.exists():
            raise InputError("There is no such case. It may have been deleted in another tab.")
        return _read(path)

    def keep(self, case_id: str, revision: int, writer: str, case: dict[str, Any]) -> int | None:
        """Store a case and return its new revision; or None, if another tab has changed it since this revision."""
        stored = self.record(case_id) if self._path(case_id).exists() else None
        if stored is not None and stored["revision"] != revision and stored["writer"] != writer:
            return None
        revision = 1 + (stored["revision"] if stored else 0)
        self._write(case_id, {"revision": revision, "writer": writer, "case": case})
        return revision

    def visit(self, case_id: str, step: str) -> None:
        """Note where a case was left. That is no change to it."""
        record = self.record(case_id)
        self._write(case_id, record | {"case": record["case"] | {"step": step}})

    def delete(self, case_id: str) -> None:
        self._path(case_id).unlink(missing_ok=True)

    def digests(self) -> set[str]:
        """Return the digests of the files that any case mentions, even one that cannot be read."""
        texts = (path.read_text("utf-8", "replace") for path in self._folder.glob("*.json"))
        return {digest for text in texts for digest in DIGEST.findall(text)}

    def _path(self, case_id: str) -> Path:
        if not _ID.fullmatch(case_id):
            raise InputError("There is no such case.")
        return self._folder / f"case-{case_id}.json"

    def _write(self, case_id: str, record: _Record) -> None:
        write_text(self._path(case_id), [json.dumps({**record, "format_version": FORMAT_VERSION})])


def _read(path: Path) -> _Record:
    return as_record(_document(path, FORMAT_VERSION), _Record, path)


def _document(path: Path, version: int) -> Any:
    try:
        document = json.loads(path.read_text("utf-8"))
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged. Move it away to start afresh.") from None
    check_version(document, version, path)
    return document
