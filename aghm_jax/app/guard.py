"""Only the browser that was given the address may use the app."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp, token: str, port: int) -> ASGIApp:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def refusal(scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if (host := headers.get("host")) not in hosts:
            return "The Host is not this app's."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The request comes from another site."
        if not secrets.compare_digest(scope["path"][1:].partition("/")[0].encode(errors="replace"), token.encode()):
            return "Use the whole address that 'aghm app' printed."
        return None

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        reason = refusal(scope)
        await (app if reason is None else PlainTextResponse(reason, 403))(scope, receive, sending)

    return guard
