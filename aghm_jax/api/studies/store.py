"""A study's folder: `study.json` says what its names stand for, and each finished run is an ordinary result."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from aghm_jax.files.atomic import write_text
from aghm_jax.files.likeness import SAMPLES, Description, differing
from aghm_jax.files.records import as_record, check_version
from aghm_jax.files.results import loading
from aghm_jax.files.results.json_form import json_pieces
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.run.front import Front

FORMAT_VERSION = 1
_INDEX = "study.json"


class StudyFolder:
    """Without a folder it keeps nothing."""

    def __init__(self, folder: PathLike | None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._index: dict[str, Any] = {"format_version": FORMAT_VERSION}
        if self._folder is not None and (self._folder / _INDEX).exists():
            self._index = _read_index(self._folder / _INDEX)

    @property
    def keeps(self) -> bool:
        return self._folder is not None

    def recalled(self, name: str) -> Any:
        """Return what the index holds under this name, or None."""
        return self._index.get(name)

    def claim(self, name: str, meaning: Any) -> None:
        """Note what a name stands for. Refuse if the folder's runs were made when it stood for something else."""
        meaning = json.loads(json.dumps(meaning))
        earlier = self._index.setdefault(name, meaning)
        if isinstance(meaning, dict) and isinstance(earlier, dict):
            as_record(earlier, Description, f"The entry of {name} in {_INDEX}")
            # A setting that only one of two releases knows was at its default in the other.
            changed = differing(earlier, meaning)
            difference = changed and f"{changed[0]} was {earlier[changed[0]]!s:.40}, not {meaning[changed[0]]!s:.40}"
        else:
            difference = earlier != meaning and f"it was {earlier!s:.60}, not {meaning!s:.60}"
        if difference:
            raise self.refusal(name, str(difference))
        if isinstance(meaning, dict):  # what an earlier release did not note is checked from now on
            self._index[name] = meaning | earlier | {SAMPLES: meaning.get(SAMPLES, {}) | earlier.get(SAMPLES, {})}

    def refusal(self, name: str, difference: str) -> InputError:
        """Return the error for a name that stood for something else when the folder's runs were made."""
        return InputError(
            f"{self._folder} holds runs with another {name}: {difference}. Use another name, or another folder."
        )

    def any_run(self, problem: str) -> Front | None:
        """Return one stored run of a problem, if there is any."""
        assert self._folder is not None
        paths = sorted((self._folder / "runs" / file_name(problem)).glob("*/*.json"))
        return loading.load(paths[0]) if paths else None

    def write_index(self) -> None:
        if self._folder is not None:
            _make(self._folder)
            write_text(self._folder / _INDEX, [json.dumps(self._index, indent=1, ensure_ascii=False)])

    def load(self, problem: str, config: str, seed: int) -> Front | None:
        """Return a stored run, or None if it has not been made."""
        path = self._path(problem, config, seed)
        return loading.load(path) if path is not None and path.exists() else None

    def save(self, problem: str, config: str, seed: int, front: Front) -> None:
        if (path := self._path(problem, config, seed)) is not None:
            _make(path.parent)
            write_text(path, json_pieces(front))

    def _path(self, problem: str, config: str, seed: int) -> Path | None:
        if self._folder is None:
            return None
        return self._folder / "runs" / file_name(problem) / file_name(config) / f"{seed}.json"


def file_name(name: str) -> str:
    """Return a name that any file system takes, and that differs for any two names, whatever their case."""
    readable = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60]
    return f"{readable}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror or error}.") from None


def _read_index(path: Path) -> dict[str, Any]:
    try:
        index = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not a study's ({error!s:.80}).") from None
    check_version(index, FORMAT_VERSION, path)
    return dict(index)
