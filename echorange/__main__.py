"""The `echorange` command, and `python -m echorange`."""

import sys

from ._folders import HOME, put_first


def main() -> None:
    put_first()
    from acq.__main__ import main as command

    command()


if __name__ == "__main__":
    # -m puts the working folder first, where a lab's serial.py would hide a library. The command does not.
    if not sys.flags.safe_path and not HOME.samefile(sys.path[0]):
        sys.path.append(sys.path.pop(0))
    main()
