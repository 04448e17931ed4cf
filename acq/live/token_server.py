"""Serving a page. Its data and controls need a token that only the page's own address carries.

The token travels in a header, which a page from elsewhere cannot send without leave that is never given.
"""

import json
import secrets
import threading
from collections.abc import Callable, Iterable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from typing import Any

from drivers.troubles import OF_SERVING, in_words, trouble

from ..errors import InputError
from .assets import FOLDER, asset

KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
LONGEST_BODY = 1000
# Plotly compiles its WebGL code with eval, and sets styles inline.
POLICY = (
    "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'"
)
Action = Callable[[], Any]


class TokenServer(ThreadingHTTPServer):
    """Each request has a thread of its own, so none waits for another."""

    def __init__(self, host: str, port: int, files: Iterable[str], folder: Path = FOLDER) -> None:
        self.files, self.folder = {"/": "index.html", **{f"/{name}": name for name in files}}, folder
        self.token = secrets.token_urlsafe(24)
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            why = trouble(error, OF_SERVING, "choose another")
            raise InputError(f"cannot serve the page on port {port} of {host}: {why}") from None
        self.url = f"http://{host.replace('0.0.0.0', '127.0.0.1')}:{self.server_address[1]}/#{self.token}"
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def data(self, route: str) -> Action | None:
        """What answers a GET of /api/`route`."""
        raise NotImplementedError

    def control(self, route: str, body: str) -> Action | None:
        """What answers a POST. It refuses by raising InputError."""
        raise NotImplementedError

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # without the base class's look-up of our own name, which stalls offline

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: TokenServer
    timeout = 30

    def do_GET(self) -> None:
        if name := self.server.files.get(self.path):
            self._send(HTTPStatus.OK, asset(name, self.server.folder), KINDS[Path(name).suffix])
        elif self._is_ours():
            self._answer(self.server.data(self.path.removeprefix("/api/")))

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not (length.isdecimal() and len(length) < 10 and int(length) <= LONGEST_BODY):
            return self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        body = self.rfile.read(int(length)).decode(errors="replace")
        return self._answer(self.server.control(self.path.removeprefix("/api/"), body)) if self._is_ours() else None

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _answer(self, action: Action | None) -> None:
        if action is None:
            return self._refuse(HTTPStatus.NOT_FOUND)
        try:
            answer = action()
        except (InputError, OSError) as error:
            return self._json(HTTPStatus.CONFLICT, {"error": in_words(error)})
        return self._json(HTTPStatus.OK, answer)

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
