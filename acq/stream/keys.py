"""CURVE keys for a stream that leaves the machine. Both ends hold a copy of one file."""

import ipaddress
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import zmq
import zmq.auth.thread

from ..errors import InputError
from ..formats.text import check_writable, read_bytes


@dataclass(frozen=True, repr=False)
class Keys:
    scan_secret: str
    watcher_secret: str

    @classmethod
    def read(cls, path: Path) -> "Keys":
        data = read_bytes(path)
        try:
            keys = cls(**json.loads(data))
            for secret in (keys.scan_secret, keys.watcher_secret):
                _public(secret)
        except (ValueError, TypeError, AttributeError, RecursionError, zmq.ZMQError):
            raise InputError(f"{path} is not a key file; make one with `echorange keys`, and copy it whole") from None
        return keys

    def guard(self, context: zmq.Context[zmq.Socket[bytes]]) -> zmq.auth.thread.ThreadAuthenticator:
        """Lets no one but the watcher into the context's sockets, until it is stopped."""
        authenticator = zmq.auth.thread.ThreadAuthenticator(context)
        authenticator.start()
        authenticator.configure_curve_callback(credentials_provider=self)
        return authenticator

    def callback(self, domain: str, key: bytes) -> bool:
        return key == _public(self.watcher_secret)

    def as_scan(self, socket: zmq.Socket[bytes]) -> None:
        socket.curve_secretkey, socket.curve_server = self.scan_secret.encode(), True

    def as_watcher(self, socket: zmq.Socket[bytes]) -> None:
        socket.curve_secretkey, socket.curve_publickey = self.watcher_secret.encode(), _public(self.watcher_secret)
        socket.curve_serverkey = _public(self.scan_secret)


def write_keys(path: Path) -> None:
    check_writable(path)
    if path.exists():
        raise InputError(f"{path} already exists, and other machines may use it; choose another name")
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        json.dump(asdict(Keys(*(zmq.curve_keypair()[1].decode() for _ in range(2)))), file, indent=2)


def require_keys(host: str, keys: Keys | None) -> None:
    try:
        is_local = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        is_local = False
    if not is_local and keys is None:
        raise InputError(
            f"a stream at {host} leaves this machine, so it needs keys; make them with `echorange keys FILE`, "
            "copy that file to both machines, and add --keys FILE"
        )


def _public(secret: str) -> bytes:
    return zmq.curve_public(secret.encode())
