"""The command's per-user cache of compiled programs."""

import contextlib
import os
import warnings
from pathlib import Path
from typing import Any

in_use: Path | None = None  # only the command sets this
PROGRAM_NAME = "aghm_search"  # JAX names an entry after the function that it holds
# JAX only warns when it cannot read or write an entry, and compiles afresh. It never replaces a broken one.
_ANY_FAILURE = "Error (reading|writing) persistent compilation cache"
_BROKEN_PROGRAM = f"Error reading persistent compilation cache entry for 'jit_{PROGRAM_NAME}"


def cache_directory() -> Path | None:
    """Return the cache's folder, made if need be; or None if it cannot be, or if others could put code in it."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        directory = Path(os.environ.get("AGHM_CACHE_DIR") or Path(base) / "aghm-jax")
        directory.mkdir(0o700, parents=True, exist_ok=True)
        status = directory.stat()
    except (OSError, RuntimeError):
        return None
    # Windows has no such modes. Its default folder is in the user's own profile.
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return directory


def configure(enabled: bool) -> None:
    """Turn the cache on or off through the environment, so that a run which needs no JAX does not import it."""
    global in_use
    in_use = directory = cache_directory() if enabled and not os.environ.get("AGHM_NO_CACHE") else None
    if directory is None:
        os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
        return
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(directory)
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    warnings.filterwarnings("ignore", _ANY_FAILURE)
    warnings.filterwarnings("error", _BROKEN_PROGRAM)


def compiled_or_loaded(lowered: Any, options: dict[str, Any]) -> Any:
    """Return a lowered program, compiled. If its entry is broken, the cache is emptied so that it can be replaced."""
    try:
        return lowered.compile(options)
    except UserWarning as warning:
        if in_use is None or not str(warning).startswith(_BROKEN_PROGRAM):
            raise
    warnings.filterwarnings("ignore", _BROKEN_PROGRAM)  # the entries of a read-only folder stay
    for entry in in_use.glob("jit_*-cache"):
        with contextlib.suppress(OSError):
            entry.unlink()
    return lowered.compile(options)
