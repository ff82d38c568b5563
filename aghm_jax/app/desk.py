"""The app's routes: the page, the files, the cases, and the door to the workers."""

import json
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Mount, Route

from aghm_jax.app import examples, fronts
from aghm_jax.app.messages import Files, KeptVariant, Message, arguments_for
from aghm_jax.app.setup import faults
from aghm_jax.app.setup.opening import PlanFiles, added
from aghm_jax.app.storage.cases import Cases
from aghm_jax.app.storage.store import Store, base_name
from aghm_jax.app.tasks import LANES, TASKS, table_in_words
from aghm_jax.app.worker import Worker
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import OPTIONS, TABLE_OPTIONS, Option
from aghm_jax.planning import page
from aghm_jax.planning.describing.variants import side_by_side
from aghm_jax.sheets.tables.request import Request as TableRequest

_WEB = Path(__file__).parent / "web"
_PACKAGE = _WEB.parents[1]
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}
_MOST_JSON = 16 << 20
# A report has its style in it, and no script. The app shows it in a frame.
_OF_REPORTS = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


class Desk:
    """Answers the browser's requests. Slow ones go to a worker."""

    def __init__(self, store: Store, cases: Cases, plans: PlanFiles, opened: list[dict[str, Any]]) -> None:
        """`opened` are the command line's files, which the first tab is given."""
        self._store = store
        self._cases = cases
        self._plans = plans
        self._opened = opened
        self._workers = {lane: Worker(store) for lane in LANES}

    def application(self, token: str) -> Starlette:
        """Return the app with all its routes, which lie under the token."""
        markup = (_WEB / "app.html").read_text("utf-8").replace("{{explorer}}", page.asset("explorer.html"))
        # The scripts keep their places in the package, so that they import each other as they lie.
        assets = [path for folder in (_WEB, page.WEB) for path in folder.iterdir() if path.suffix in _MEDIA_TYPES]
        calls = (
            self._home,
            self._case,
            self._keep,
            self._visit,
            self._delete,
            self._example,
            self._plan,
            self._compare,
        )
        routes = [
            _fixed("/", markup, "text/html"),
            *(
                _fixed(f"/{path.relative_to(_PACKAGE).as_posix()}", path.read_text("utf-8"), _MEDIA_TYPES[path.suffix])
                for path in assets
            ),
            *(Route(f"/{call.__name__[1:]}", _answering(call), methods=["POST"]) for call in calls),
            Route("/report/{key}", self._report),
            Route("/file", self._file, methods=["POST"]),
            Route("/task/{task}", self._task, methods=["POST"]),
        ]
        return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers={InputError: _refused})

    def close(self) -> None:
        for worker in self._workers.values():
            worker.close()

    def _home(self) -> Message:
        opened, self._opened = self._opened, []
        return {
            "cases": self._cases.listed(),
            "opened": opened,
            "examples": [
                {"name": name, "title": example.title, "about": example.about}
                for name, example in examples.EXAMPLES.items()
            ],
            "options": list(map(_option_data, TABLE_OPTIONS.values())),
        }

    def _case(self, id: str) -> Message:
        return {**self._cases.record(id)}

    def _keep(self, id: str, revision: int, writer: str, case: Message) -> Message:
        return {"revision": self._cases.keep(id, revision, writer, case)}

    def _visit(self, id: str, step: str) -> Message:
        self._cases.visit(id, step)
        return {}

    def _delete(self, id: str) -> Message:
        self._cases.delete(id)
        return {}

    def _example(self, name: str) -> Message:
        if name not in examples.EXAMPLES:
            raise InputError("There is no such example.")
        example = examples.EXAMPLES[name]
        table, *others = (
            self._store.add(file, (examples.FOLDER / file).read_bytes()) for file in (name, *example.files)
        )
        return {"files": [{**table, "flags": example.flags}, *others]}

    def _plan(self, table: str, flags: list[str], encoding: str | None = None) -> Message:
        """Return the text of a plan file that states the model."""
        words = list(TableRequest.of_flags(flags).flags)
        if encoding:
            words.append(OPTIONS["encoding"].word(encoding))
        return {"text": self._plans.text_of(base_name(table), words)}

    def _compare(self, variants: list[KeptVariant], model: Files) -> Message:
        return table_in_words("", side_by_side([fronts.variant_from(own, model) for own in variants]))

    async def _report(self, request: Request) -> Response:
        key = request.path_params["key"]
        path = self._store.report_path(key)
        # One that was signed is kept among the case's files.
        content = path.read_bytes() if path.exists() else self._store.content({"id": key, "name": "this report"})
        return Response(content, media_type="text/html", headers={"Content-Security-Policy": _OF_REPORTS})

    async def _file(self, request: Request) -> Response:
        name = base_name(request.query_params.get("name", ""))
        return _json(added(name, await _body(request, limits.INPUT_BYTES, name), self._store, self._plans))

    async def _task(self, request: Request) -> Response:
        task = request.path_params["task"]
        lanes = [lane for lane, tasks in LANES.items() if task in (known.__name__ for known in tasks)]
        if not lanes:
            raise InputError("There is no such task.")
        # A task stops the last of its kind from the same tab. Another tab's waits its turn.
        sender = (request.query_params.get("tab", ""), "solve" if lanes[0] == "solver" else task)
        messages = self._workers[lanes[0]].run(task, await _arguments(request, TASKS[task]), sender)
        lines = (json.dumps(message, separators=(",", ":")) + "\n" for message in messages)
        return StreamingResponse(lines, media_type="application/x-ndjson")


def _option_data(option: Option) -> Message:
    return {
        "flag": option.flag,
        "label": option.label,
        "example": option.example or " or ".join(option.choices),
        "section": option.section.name.lower(),
        "isSwitch": option.is_switch,
        "isByName": option.is_by_name,
        "repeats": option.repeats,
        "isRule": bool(option.sentence),
    }


def _fixed(path: str, text: str, media_type: str) -> Route:
    async def respond(_: Request) -> Response:
        return Response(text, media_type=media_type)

    return Route(path, respond)


def _answering(call: Callable[..., Message]) -> Callable[[Request], Awaitable[Response]]:
    """Return a handler for a function from JSON to JSON. Handlers take turns, so no two write a case at once."""

    async def respond(request: Request) -> Response:
        return _json(call(**await _arguments(request, call)))

    return respond


def _json(message: Message, status: int = 200) -> Response:
    return Response(json.dumps(message), status, media_type="application/json")


async def _body(request: Request, most: int, name: str) -> bytes:
    declared = request.headers.get("content-length", "")
    data = bytearray()
    if not (declared.isdecimal() and int(declared) > most):
        async for piece in request.stream():
            data += piece
            if len(data) > most:
                break
        else:
            return bytes(data)
    raise InputError(f"{name} is larger than the limit of {most >> 20} MB.")


async def _arguments(request: Request, function: Callable[..., Message]) -> Message:
    """Return a request's JSON as the arguments of a function."""
    data = await _body(request, _MOST_JSON, "The request")
    try:
        message = json.loads(data)
    except (ValueError, RecursionError):
        raise InputError("The request is not JSON.") from None
    return arguments_for(function, message)


def _refused(_: Request, error: Exception) -> Response:
    assert isinstance(error, InputError)
    return _json({"end": True, **faults.refusal_of(error)}, 400)
