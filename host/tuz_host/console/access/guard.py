"""What every request must pass before any route sees it, and the headers on every answer."""

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tuz_host.console.problems import Denied

MAX_BODY_BYTES = 64 * 1024

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, names: Collection[str]) -> None:
        self._app = app
        self._names = {name.lower() for name in ("localhost", *names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                # The page's files may be kept, but must be asked about: tuz may have been updated.
                headers["Cache-Control"] = "no-cache" if "etag" in headers else "no-store"
            await send(message)

        headers = Headers(scope=scope)
        try:
            self._check_sender(headers)
            if scope["method"] not in ("GET", "HEAD"):
                receive = await _with_checked_body(headers, receive)
        except Denied as denied:
            await denied.response()(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _check_sender(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            raise Denied("wrong_host")
        origin = headers.get("origin")
        # Either scheme, because a proxy may have taken the TLS off.
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise Denied("wrong_origin")

    def _is_ours(self, host: str) -> bool:
        """A foreign site can point its own name at us, but cannot pose as a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self._names:
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return "@" not in host


async def _with_checked_body(headers: Headers, receive: Receive) -> Receive:
    body, more = b"", True
    while more:
        message = await receive()
        if message["type"] != "http.request":
            raise Denied("bad_input", "the request was cut off")
        body += message.get("body", b"")
        more = message.get("more_body", False)
        if len(body) > MAX_BODY_BYTES:
            raise Denied("too_large")
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    if body and media_type != "application/json":
        raise Denied("not_json")
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        return unread.pop() if unread else await receive()

    return receive_again
