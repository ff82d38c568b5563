"""Only the browser that was given the address may use the app."""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, since a tunnel may end at another. A name that could lead elsewhere will not.
_LOCAL_HOST = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp, token: str) -> ASGIApp:
    """Return the app behind a check that each request is local, comes from its own page, and has the token."""

    def refusal(scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if not _LOCAL_HOST.fullmatch(host := headers.get("host", "")):
            return "Open the app at 127.0.0.1 or localhost. From another machine, use a tunnel such as 'ssh -L'."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The request comes from another site."
        if not secrets.compare_digest(scope["path"][1:].partition("/")[0].encode(errors="replace"), token.encode()):
            return "Use the whole address that 'aghm app' printed."
        return None

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        reason = refusal(scope)
        await (app if reason is None else PlainTextResponse(reason, 403))(scope, receive, sending)

    return guard
