"""The `echorange` program: settings of the whole process that make it start sooner, then the command line."""

import atexit
import gc
import os


def main() -> None:
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it reads the records of every package
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # idle threads spin for 2²⁰ cycles, not 2²⁸
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    atexit.register(gc.freeze)
    from .cli import app

    app.main()


if __name__ == "__main__":
    main()
