"""The app's cases, each in a file of its own. What is in a case is the browser's; see `web/types.d.ts`."""

import json
import re
from pathlib import Path
from typing import Any

from aghm_jax.app.storage.migration import case_of_format_1
from aghm_jax.app.storage.store import DIGEST
from aghm_jax.files.atomic import write_text
from aghm_jax.model.errors import InputError

FORMAT_VERSION = 2
_ID = re.compile(r"[0-9a-z-]{1,40}")
_WORK_OF_FORMAT_1 = "work.json"

Record = dict[str, Any]  # a "case", its "revision", and the "writer": the tab that kept it


class Cases:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def migrate(self) -> None:
        """Turn the one record of format 1 into a case. The old file stays, under another name."""
        path = self._folder / _WORK_OF_FORMAT_1
        if not path.exists():
            return
        work = _document(path, "work", 1)["work"]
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
                case = _document(path, "case", FORMAT_VERSION)["case"]
                line |= {"name": case["name"], "file": case["model"]["file"], "origin": case.get("origin")}
                line["signed"] = bool(case.get("signed"))
            except (InputError, KeyError, TypeError) as error:
                line["error"] = str(error) if isinstance(error, InputError) else f"{path} is damaged."
            lines.append(line)
        return lines

    def record(self, case_id: str) -> Record:
        path = self._path(case_id)
        if not path.exists():
            raise InputError("There is no such case. It may have been deleted in another tab.")
        return _document(path, "case", FORMAT_VERSION)

    def keep(self, case_id: str, record: Record) -> int | None:
        """Store a case and return its new revision; or None, if another tab has changed it since this revision."""
        stored = self.record(case_id) if self._path(case_id).exists() else None
        if stored is not None and stored["revision"] != record["revision"] and stored["writer"] != record["writer"]:
            return None
        revision = 1 + (stored["revision"] if stored else 0)
        self._write(case_id, record | {"revision": revision})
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

    def _write(self, case_id: str, record: Record) -> None:
        write_text(self._path(case_id), [json.dumps(record | {"format_version": FORMAT_VERSION})])


def _document(path: Path, member: str, version: int) -> dict[str, Any]:
    try:
        document = json.loads(path.read_text("utf-8"))
        found = document["format_version"]
        is_whole = member in document
    except (ValueError, KeyError, TypeError):
        found = version
        is_whole = False
    if found != version:
        raise InputError(f"{path} has format version {found!s:.20}, which needs a later aghm-jax.")
    if not is_whole:
        raise InputError(f"{path} is damaged. Move it away to start afresh.")
    return dict(document)
