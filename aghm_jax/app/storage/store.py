"""The files that the app was given, and the fronts that it has found."""

import hashlib
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from aghm_jax.app.messages import (
    HeldFile,
)
from aghm_jax.files.atomic import replacing
from aghm_jax.model.errors import InputError

DIGEST = re.compile(r"\b[0-9a-f]{64}\b")


def home() -> Path:
    base = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "state"
    return Path(os.environ.get("AGHM_APP_DIR") or Path(base) / "aghm-jax")


class Store(NamedTuple):
    """Files are known by their content's digest, so the browser can name no path."""

    folder: Path
    scratch: Path  # for fronts and reports, which last as long as the server

    def add(self, name: str, data: bytes) -> HeldFile:
        digest = hashlib.sha256(data).hexdigest()
        with replacing(self.folder / f"{digest}.upload") as file:
            file.write(data)
        return {"id": digest, "name": base_name(name)}

    def content(self, file: HeldFile) -> bytes:
        if not DIGEST.fullmatch(file["id"]) or not (path := self.folder / f"{file['id']}.upload").exists():
            raise InputError(f"The app does not hold {file['name']}. Open it again.")
        return path.read_bytes()

    def front_path(self, key: str) -> Path:
        return self._scratch_path(key, ".json")

    def report_path(self, key: str) -> Path:
        return self._scratch_path(key, ".html")

    def _scratch_path(self, key: str, suffix: str) -> Path:
        if not DIGEST.fullmatch(key):
            raise InputError("The app holds nothing of that name.")
        return self.scratch / f"{key}{suffix}"

    def sweep(self, wanted: Collection[str], older_than: float) -> None:
        """Remove the old files whose digests are not wanted."""
        for path in self.folder.glob("*.upload"):
            if path.stem not in wanted and path.stat().st_mtime < older_than:
                path.unlink(missing_ok=True)


def base_name(path: str) -> str:
    """Return a path's last part as text that can be shown. Bytes that are not UTF-8 are read as Windows-1252."""
    name = re.split(r"[/\\]", path)[-1]
    name = re.sub("[\udc80-\udcff]", lambda byte: os.fsencode(byte[0]).decode("cp1252", "replace"), name)
    return name.encode(errors="replace").decode()[:200] or "table"
