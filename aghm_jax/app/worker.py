"""A warm process that does one task at a time. A sender's newer task stops its older. A dead process is replaced."""

import contextlib
import gc
import math
import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Hashable, Iterator
from multiprocessing import resource_tracker
from typing import Any

from aghm_jax.app.messages import (
    Message,
)
from aghm_jax.app.setup.faults import refusal_of
from aghm_jax.app.storage.store import Store
from aghm_jax.app.tasks import TASKS, TaskContext
from aghm_jax.model.errors import InputError, Notice
from aghm_jax.model.run.clock import Clock
from aghm_jax.search.runtime.compiling import compile_cache

_PATIENCE = 1.0  # seconds for a task to stop, after which a new process is quicker
_BETWEEN_STAGES = 0.1
_CANCELLED: Message = {"end": True, "cancelled": True}
_STOPPED: Message = {"end": True, "error": "The solver stopped, perhaps for lack of memory. Try again."}


class Worker:
    """A process that does the browser's tasks, one at a time."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._busy = threading.Lock()
        self._changing = threading.RLock()  # of the process
        self._is_closed = False
        self._newest: dict[Hashable, object] = {}  # each sender's last ticket
        self._start()

    def run(self, task: str, arguments: Message, sender: Hashable = None) -> Iterator[Message]:
        """Yield a task's messages. The last message has "end". The task is seen through even if nobody reads on."""
        messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._newest[sender] = ticket = object()

        def is_wanted() -> bool:
            return self._newest[sender] is ticket and not self._is_closed

        threading.Thread(target=self._see_through, args=(is_wanted, task, arguments, messages.put), daemon=True).start()
        while True:
            yield (message := messages.get())
            if "end" in message:
                return

    def close(self) -> None:
        with self._changing:
            self._is_closed = True
            self._stop()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far = context.Pipe()
        self.process = context.Process(target=_serve, args=(far, self._store), daemon=True)
        with _interrupts_held_back():
            self.process.start()
        far.close()

    def _stop(self) -> None:
        self.process.kill()
        self.process.join()

    def _replace(self) -> None:
        with self._changing:
            self._stop()
            if not self._is_closed:
                self._start()

    def _see_through(
        self, is_wanted: Callable[[], bool], task: str, arguments: Message, put: Callable[[Message], None]
    ) -> None:
        with self._busy:
            if not is_wanted():
                return put(_CANCELLED)
            if not self.process.is_alive():
                self._replace()
            try:
                self._pipe.send((task, arguments))
                return put(self._last_message(is_wanted, put))
            except (EOFError, OSError):
                self._replace()
                return put(_CANCELLED if self._is_closed else _STOPPED)

    def _last_message(self, is_wanted: Callable[[], bool], put: Callable[[Message], None]) -> Message:
        deadline = math.inf
        while time.monotonic() < deadline:
            if not is_wanted() and deadline == math.inf:
                self._pipe.send(None)
                deadline = time.monotonic() + _PATIENCE
            if self._pipe.poll(0.02):
                if "end" in (message := self._pipe.recv()):
                    return message if deadline == math.inf else _CANCELLED
                put(message)
        self._replace()
        return _CANCELLED


@contextlib.contextmanager
def _interrupts_held_back() -> Iterator[None]:
    """Block Ctrl-C for a process that is started inside. It would print a traceback while that process loads."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its own start would lift the block
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _serve(pipe: Any, store: Store) -> None:
    """Be the worker process: do the tasks that come down the pipe. Any new message interrupts the one in hand."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends it
    # JAX would take three quarters of a GPU at once, and leave too little for the other workers.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    warnings.simplefilter("ignore", Notice)
    compile_cache.configure(True)
    gc.set_threshold(100_000)
    requests: queue.SimpleQueue[tuple[Clock, str, Message]] = queue.SimpleQueue()
    last_stage = 0.0

    def listen() -> None:
        clock = Clock(None)
        with contextlib.suppress(EOFError, OSError):
            while True:
                request = pipe.recv()
                clock.interrupted = True
                if request is not None:
                    clock = Clock(None)
                    task, arguments = request
                    requests.put((clock, task, arguments))
        os._exit(0)

    def send(message: Message) -> None:
        nonlocal last_stage
        if "stage" not in message or time.monotonic() > last_stage + _BETWEEN_STAGES:
            last_stage = time.monotonic()
            pipe.send(message)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        clock, task, arguments = requests.get()
        try:
            send({"end": True, **TASKS[task](TaskContext(store, clock, send), **arguments)})
        except InputError as error:
            send({"end": True, **refusal_of(error, arguments.get("model"))})
        except Exception as error:
            traceback.print_exc()
            send(
                {"end": True, "error": f"Something went wrong in the app ({type(error).__name__}). Your work is kept."}
            )
