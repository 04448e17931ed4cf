"""The operating system's errors, as a cause and a cure."""

import errno
from collections.abc import Mapping
from typing import NamedTuple


class Trouble(NamedTuple):
    cause: str
    cure: str = ""

    def __str__(self) -> str:
        return "; ".join(filter(None, self))


# By the names of errno. One number means different things for a file, a port that we serve, and an instrument.
OF_FILES = {
    "ENOENT": Trouble("there is no such file or folder", "check the path"),
    "ENOTDIR": Trouble("a part of that path is a file, not a folder", "check the path"),
    "EISDIR": Trouble("it is a folder", "give a file name"),
    "ENAMETOOLONG": Trouble("the name is too long", "choose a shorter one"),
    "EACCES EPERM": Trouble(
        "you have no permission for it", "change its permissions, close any program that holds it, or choose another"
    ),
    "EROFS": Trouble("its disk is read-only", "choose another place"),
    "ENOSPC EDQUOT": Trouble("the disk is full", "make room, or choose another place"),
    "EFBIG": Trouble("the file is larger than its disk allows", "choose another place"),
    "EIO ESTALE": Trouble("the disk does not answer", "check that it is still connected"),
}
OF_SERVING = {
    "EADDRINUSE": Trouble("another program is using that port", "choose another, or leave it out to get a free one"),
    "EACCES EPERM": Trouble("you have no permission for that port", "choose one above 1023"),
    "EADDRNOTAVAIL ENODEV": Trouble("that is not an address of this machine", "give one that is, or leave --host out"),
}
OF_LINKS = {
    # pyvisa-py takes a refused connection for an open one, which then proves not to be connected.
    "ECONNREFUSED ENOTCONN": Trouble(
        "the connection was refused", "check the address and the port, and that remote control is switched on"
    ),
    "EHOSTUNREACH ENETUNREACH EHOSTDOWN ETIMEDOUT": Trouble(
        "nothing answers there", "check the address, the cable and the power"
    ),
    "ECONNRESET ECONNABORTED EPIPE": Trouble("it hung up", "check its power, and that no other program is using it"),
    "ENOENT ENODEV ENXIO": Trouble("there is no such port", "check the address, the cable and the power"),
    "EACCES EPERM": Trouble("you have no permission for that port", "on Linux, join the group dialout and log in anew"),
    "EBUSY EAGAIN EWOULDBLOCK": Trouble("another program is using that port", "close it"),
    "EIO": Trouble("the port has gone", "check the cable and the power"),
}


def trouble(error: BaseException, known: Mapping[str, Trouble] = OF_FILES, otherwise: str = "") -> Trouble:
    """An error that is not `known` keeps its own words, and has the cure `otherwise`."""
    name = errno.errorcode.get(getattr(error, "errno", None) or 0, "").removeprefix("WSA")  # Windows' sockets
    found = next((one for names, one in known.items() if name in names.split()), None)
    return found or Trouble(getattr(error, "strerror", None) or str(error) or type(error).__name__, otherwise)


def in_words(error: BaseException) -> str:
    """Of any error. The system's own have no errno in them, and name their file."""
    place = getattr(error, "filename", None)
    return f"{place}: " * bool(place) + str(trouble(error))
