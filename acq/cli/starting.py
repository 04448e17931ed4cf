"""`init`."""

from pathlib import Path

from ..errors import InputError
from ..formats.text import check_writable, replacing
from ..starters.catalogue import SCHEMA_NAME, as_argument, find_starter, schema_text, starters
from .console import note, show_table, show_warnings


def init_command(kind: str | None, out: Path | None, force: bool) -> None:
    if kind is None:
        if out:
            raise InputError(
                "say which starter to write, as in `echorange init turntable`; `echorange init` lists them"
            )
        show_table(["kind", "is"], [[name, starter.summary] for name, starter in starters().items()])
        note("To write one: echorange init KIND -o scan.toml")
        return
    starter = find_starter(kind)
    out = out or Path(starter.file_name)
    check_writable(out)
    if out.suffix.lower() != ".toml":
        raise InputError(f"a scan file is TOML; end {out} in .toml")
    if out.exists() and not force:
        raise InputError(f"{out} already exists; choose another name, or add --force to replace it")

    files = {out.parent / name: data for name, data in starter.named_files().items()}
    for path, data in files.items():
        _check_room_for(path, data, force)
    schema, schema_data = out.parent / SCHEMA_NAME, schema_text().encode()
    if not _differs(schema, schema_data) or (force and schema.is_file()):
        files[schema] = schema_data
    else:  # only editors read it, so that is no reason to refuse
        show_warnings([f"{schema} is not this version's, and is kept; delete it, and the next `init` writes it anew"])
    files = {path: data for path, data in files.items() if not path.exists() or _differs(path, data)}
    for path, data in (files | {out: starter.text_for(out.name).encode()}).items():
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_bytes(data)
        note(f"wrote {path}")
    note(f"To try it: echorange run {as_argument(str(out))} --sim -o rehearsal.h5")


def _differs(path: Path, data: bytes) -> bool:
    return path.exists() and not (path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data)


def _check_room_for(path: Path, data: bytes, force: bool) -> None:
    if path.is_dir() or path.parent.is_file():
        raise InputError(f"this scan needs the file {path}, and something else is in its way; use another folder")
    if _differs(path, data) and not force:
        raise InputError(f"this scan needs its own {path}; use another folder, or add --force to replace that file")
