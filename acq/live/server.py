"""Serving the page. Its data and controls need a token that only the page's own address carries.

The token travels in a header, which a page from elsewhere cannot send without leave that is never given.
"""

import json
import secrets
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from typing import Any

from ..engine.control import REQUESTS, ask
from ..errors import InputError
from .assets import SCRIPTS, asset
from .monitor import Monitor

FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    **{f"/{name}": (name, "text/javascript") for name in SCRIPTS},
}
# Plotly compiles its WebGL code with eval, and sets styles inline.
POLICY = (
    "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'"
)


class PageServer(ThreadingHTTPServer):
    """With a `run` that a scan is writing, the page can control that scan."""

    def __init__(self, monitor: Monitor, host: str, port: int, run: Path | None) -> None:
        self.monitor, self.run, self.token = monitor, run, secrets.token_urlsafe(24)
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            raise InputError(
                f"cannot serve the page on port {port} of {host}: {error.strerror}; choose another"
            ) from None
        self.url = f"http://{host.replace('0.0.0.0', '127.0.0.1')}:{self.server_address[1]}/#{self.token}"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # without the base class's look-up of our own name, which stalls offline

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 30

    def do_GET(self) -> None:
        monitor = self.server.monitor
        data: dict[str, Callable[[], Any]] = {
            "/api/about": lambda: (
                monitor.feed.about | {"freq_hz": monitor.freq_hz, "controls": self.server.run is not None}
            ),
            "/api/status": monitor.status,
            "/api/near-field": monitor.near_field,
            "/api/solution": lambda: monitor.solution,
        }
        if self.path in FILES:
            self._send(HTTPStatus.OK, asset(FILES[self.path][0]), FILES[self.path][1])
        elif self._is_ours():
            self._json(HTTPStatus.OK, data[self.path]()) if self.path in data else self._refuse(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._is_ours():
            return None
        monitor, action = self.server.monitor, self.path.removeprefix("/api/")
        columns = {f"frequency/{column}": column for column in range(len(monitor.freq_hz))}
        if action in columns:
            monitor.select(columns[action])
        elif action not in (*REQUESTS, "continue") or self.server.run is None:
            return self._refuse(HTTPStatus.NOT_FOUND)
        else:
            try:
                ask(self.server.run, action)
            except (InputError, OSError) as error:
                return self._json(HTTPStatus.CONFLICT, {"error": str(error)})
        return self._json(HTTPStatus.OK, {})

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _is_ours(self) -> bool:
        if secrets.compare_digest(self.headers.get("X-Token", "").encode(), self.server.token.encode()):
            return True
        self._json(HTTPStatus.FORBIDDEN, {"error": "open the whole address that echorange printed, with its # part"})
        return False

    def _refuse(self, status: HTTPStatus) -> None:
        self._json(status, {"error": status.phrase})

    def _json(self, status: HTTPStatus, data: Any) -> None:
        self._send(status, json.dumps(data).encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        try:
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", POLICY)
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)
        except OSError:  # the browser has gone
            pass
