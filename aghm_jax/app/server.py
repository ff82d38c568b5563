"""Run the app: listen on the loopback address, open the browser, and leave nothing behind."""

import contextlib
import html
import secrets
import signal
import socket
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Iterator
from pathlib import Path

import uvicorn

from aghm_jax.app.desk import Desk
from aghm_jax.app.guard import guarded
from aghm_jax.app.setup.opening import PlanFiles, named_files
from aghm_jax.app.storage.cases import Cases
from aghm_jax.app.storage.store import Store, home
from aghm_jax.model.errors import InputError

_KEPT_DAYS = 7  # for a file that no case mentions
_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def serve(file: str | None, port: int, open_browser: bool, plans: PlanFiles) -> None:
    """Run the app until a signal ends it. The first tab is given `file`."""
    with (
        _ending_in_order() as must_end,
        tempfile.TemporaryDirectory(prefix="aghm-app-") as scratch,
        _listening(port) as listener,
    ):
        store = Store(home(), Path(scratch))
        cases = _opened_cases(store)
        opened = [] if file is None else named_files(Path(file), store, plans)
        token = secrets.token_urlsafe(24)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/{token}/"
        with contextlib.closing(Desk(store, cases, plans, opened)) as desk:
            print(address, flush=True)
            print("The app runs until you press Ctrl-C.", file=sys.stderr)
            if open_browser:
                page = redirect_file(address, store.scratch).as_uri()
                threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()
            app = guarded(desk.application(token), token)
            config = uvicorn.Config(
                app, log_level="critical", lifespan="off", ws="none", access_log=False, timeout_graceful_shutdown=2
            )
            server = uvicorn.Server(config)
            # In a thread of its own, uvicorn leaves the signals to us.
            running = threading.Thread(target=server.run, args=([listener],))
            running.start()
            while running.is_alive() and not must_end:
                running.join(0.1)
            desk.close()  # first, so that no answer is still on its way
            server.should_exit = True
            running.join()


def redirect_file(address: str, folder: Path) -> Path:
    """Write a page that leads to the address, and that only its owner can read.

    Other users can read a browser's command line, so the token must not be on it.
    """
    path = folder / "open.html"
    path.touch(0o600)
    link = html.escape(address)
    path.write_text(f'<!doctype html><meta http-equiv="refresh" content="0;url={link}"><a href="{link}">Open aghm</a>')
    return path


@contextlib.contextmanager
def _ending_in_order() -> Iterator[list[int]]:
    """Yield a list that gains an entry at each signal to end, in the place of ending at once."""
    received: list[int] = []
    usual = {number: signal.signal(number, lambda number, _: received.append(number)) for number in _ENDINGS}
    for number in (number for number, handler in usual.items() if handler == signal.SIG_IGN):
        if number != signal.SIGINT:  # as under nohup
            signal.signal(number, signal.SIG_IGN)
    try:
        yield received
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _opened_cases(store: Store) -> Cases:
    try:
        store.folder.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot keep work in {store.folder}: {error.strerror}. Set AGHM_APP_DIR.") from None
    cases = Cases(store.folder)
    cases.migrate()
    store.sweep(cases.digests(), time.time() - _KEPT_DAYS * 86_400)
    return cases


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. With no port given, a free one is taken."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
