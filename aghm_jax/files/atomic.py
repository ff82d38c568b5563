"""Files that are written whole or not at all."""

import contextlib
import itertools
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from aghm_jax.files.ownership import sealed
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.paths import PathLike


def check_suffix(path: PathLike, suffixes: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    return suffix


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before a long run and not after it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise InputError(f"Cannot write {path}: it is a folder.")
    with _reporting(path), _scratch_beside(target):
        pass


@contextlib.contextmanager
def replacing(path: PathLike, or_beside: bool = False) -> Iterator[BinaryIO]:
    """Give a file that takes the path's place once it is whole.

    With `or_beside`, if the old file cannot be replaced, it takes a free name beside it, with a warning.
    """
    target = Path(os.path.realpath(path))
    with _reporting(path):
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced by a file
            with target.open("wb") as file:
                yield file
            return
        with _scratch_beside(target) as scratch:
            with scratch.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            try:
                if target.exists():
                    shutil.copymode(target, scratch)
                scratch.replace(target)
            except OSError as error:
                if not or_beside:
                    raise
                other = _copied_beside(scratch, target)
                cause = f"{error.strerror or error}; is it open in another program?"
                warnings.warn(
                    f"{path} could not be replaced ({cause}). Saved as {other} instead.", Notice, stacklevel=2
                )


def _copied_beside(scratch: Path, target: Path) -> Path:
    names = (target.with_name(f"{target.stem}-{number}{target.suffix}") for number in itertools.count(2))
    other = next(name for name in names if not os.path.lexists(name))
    with scratch.open("rb") as source, other.open("xb") as copy:
        shutil.copyfileobj(source, copy)
    return other


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    with replacing(path, or_beside=True) as file:
        file.writelines(encoded(pieces))


def write_sealed(path: PathLike, pieces: Iterable[str] | bytes) -> None:
    """Write a file that people may edit, with the seal by which it is known that they have not."""
    content = pieces if isinstance(pieces, bytes) else b"".join(encoded(pieces))
    with replacing(path, or_beside=True) as file:
        file.write(sealed(content, Path(path).suffix.lower()))


def encoded(pieces: Iterable[str]) -> Iterator[bytes]:
    """Yield the pieces as UTF-8, whatever the locale."""
    return (piece.encode(errors="backslashreplace") for piece in pieces)


@contextlib.contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
