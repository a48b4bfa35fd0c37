"""Keeping other pages and other users of the machine away from the review's server."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
RESPONSE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """Middleware that passes a request on only if it comes from the review's own page.

    The path must begin with the token, which only the printed address has. The Host header must
    name this machine, which defeats DNS rebinding. An Origin header must be the page's own.
    """

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(RESPONSE_HEADERS)
            await send(message)

        refusal = self._refusal(scope)
        app = PlainTextResponse(refusal, 403) if refusal else self.app
        await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        """Return why a request is refused, or None if it is allowed."""
        headers = Headers(scope=scope)
        own_hosts = [f"{name}:{self.port}".removesuffix(":80") for name in (HOST, "localhost")]
        if (host := headers.get("host")) not in own_hosts:
            return f"This server answers only as {own_hosts[0]}."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This server does not answer other pages."
        given = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that ecgpipe review printed. It is new at each start."
        return None
