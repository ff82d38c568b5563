"""Checkpoints: a ZIP of NumPy arrays and a JSON header, with no pickle. docs/formats.md describes the format."""

import json
import math
import os
import re
import zipfile
from typing import Any

import numpy as np

from aghm_jax.files.atomic import replacing
from aghm_jax.files.likeness import Description, differing
from aghm_jax.files.records import as_record, check_version
from aghm_jax.model.errors import InputError
from aghm_jax.model.paths import PathLike
from aghm_jax.model.settings import OPERATORS
from aghm_jax.model.text import Text

FORMAT_VERSION = 2
_HEADER = "checkpoint.json"
_LARGEST = 16 << 30
# What the settings that came later were in the first checkpoints.
_UNSAID = {"children": None, "random_start": False, "sweeps": None, **dict.fromkeys(OPERATORS)}
_LARGEST_HEADER = 1 << 20
# Format 1 named each search's state for that search. Their fields' names all differ.
_SEARCH_STATES = re.compile(r"^(effort|tribes|exploration)\.")

Lane = dict[str, np.ndarray]  # the state of one seed or island


def write_checkpoint(path: PathLike, identity: dict[str, Any], lanes: dict[int, Lane]) -> None:
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_HEADER, json.dumps({"format_version": FORMAT_VERSION, **identity}))
        for index, lane in lanes.items():
            for name, array in lane.items():
                with archive.open(f"{index}/{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def read_checkpoint(path: PathLike, identity: dict[str, Any]) -> dict[int, Lane]:
    """Return the stored lanes, or none if there is no such file yet.

    The run must be the one that `identity` describes.
    """
    if not os.path.lexists(path):
        return {}
    lanes: dict[int, Lane] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise ValueError("it is too large")
            _check_identity(path, json.loads(archive.read(_HEADER)), identity)
            for member in archive.infolist():
                if member.filename != _HEADER:
                    index, name = member.filename.removesuffix(".npy").split("/")
                    lanes.setdefault(int(index), {})[_SEARCH_STATES.sub("search.", name)] = _read_array(archive, member)
    except InputError:
        raise
    except Exception as error:  # the ZIP and array readers raise many kinds
        raise InputError(
            f"{path} is damaged or is not a checkpoint ({error!s:.80}). Remove it, or name another file."
        ) from None
    return lanes


def stored_settings(path: PathLike | None) -> dict[str, Any]:
    """Return a checkpoint's header; nothing if there is none, or it cannot be read: `read_checkpoint` says why."""
    try:
        with zipfile.ZipFile(path or "") as archive, archive.open(_HEADER) as header:
            return dict(json.loads(header.read(_LARGEST_HEADER)))
    except Exception:  # the ZIP reader raises many kinds
        return {}


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    with archive.open(member) as file:
        np.lib.format.read_magic(file)
        shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        data = file.read()
    if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != len(data):
        raise ValueError(f"{member.filename} is not a whole array of numbers")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _check_identity(path: PathLike, stored: dict[str, Any], identity: dict[str, Any]) -> None:
    """Refuse a checkpoint whose header describes another problem, or other settings."""
    check_version(stored, FORMAT_VERSION, path)
    as_record(stored, Description, path)
    stored = _UNSAID | stored
    differences = differing(stored, identity)
    if "problem" not in stored or {"problem", "function"} & set(differences):
        raise InputError(
            Text("{} is a checkpoint of another problem. Name another file; to reuse a front, give {start}.", path)
        )
    for name in differences:
        raise InputError(
            f"{path} is a checkpoint of a run with {name} {stored[name]!s:.60}, not {identity[name]!s:.60}. "
            "Use the same, or name another file."
        )
