"""Start the app as a user does, for its benchmark and its tests."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def running_app(folder: Path, *arguments: object) -> Iterator[str]:
    """Its address. It keeps its work in `folder`."""
    words = [sys.executable, "-m", "aghm_jax", "app", "--no-browser", *map(str, arguments)]
    environment = os.environ | {"AGHM_APP_DIR": str(folder)}
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.send_signal(signal.SIGINT)
