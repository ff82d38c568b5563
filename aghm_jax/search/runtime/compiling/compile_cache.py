"""The command's per-user cache of compiled programs."""

import contextlib
import os
import time
import warnings
from pathlib import Path
from typing import Any

in_use: Path | None = None  # only the command sets this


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
    show = warnings.showwarning

    def heal(message: Warning | str, *details: Any, **more: Any) -> None:
        """Remove the entry that a warning names.

        JAX compiles afresh when it cannot read or write an entry, but never replaces a broken one.
        """
        if str(message).startswith("Error reading persistent compilation cache"):
            with contextlib.suppress(OSError):
                for entry in directory.glob("jit_*-cache"):
                    if entry.stat().st_mtime < began:
                        entry.unlink()
        elif not str(message).startswith("Error writing persistent compilation cache"):
            show(message, *details, **more)

    began = time.time()
    warnings.showwarning = heal
