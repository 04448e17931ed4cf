"""Follows a tutorial's page as a reader would, in the current folder, and checks what the page quotes.

    python tests/tutorials.py PAGE [--pictures]

That uses the `echorange` on the PATH, and with --pictures renews the page's own. Fenced blocks count by their label:
`sh` is run, `text` quotes lines that it printed, with … for what is left out, `save=FILE` and `append=FILE` are
written, and `from=FILE` quotes keys of a scan file.
"""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

NUMBER = r"[+-]?\d+(?:\.\d+)?"
PICTURE_WIDTH = 760


def follow(page, run):
    """`run` takes a command's arguments and gives all that it printed. Returns the page's pictures."""
    text, printed = page.read_text("utf-8"), ""
    for label, body in re.findall(r"(?ms)^```(.*?)\n(.*?)^```", text):
        action, _, name = label.split()[-1].partition("=")
        if action == "sh":
            commands = [shlex.split(line, comments=True) for line in body.splitlines()]
            assert {command[0] for command in commands} == {"echorange"}
            printed = "\n".join(run(command[1:]) for command in commands)
        elif action == "text":
            for line in body.splitlines():
                assert is_among(line, printed), f"{page.name} quotes\n{line}\nbut this was printed:\n{printed}"
        elif action == "from":
            whole = tomllib.loads(Path(name).read_text("utf-8"))
            for table, keys in tomllib.loads(body).items():
                assert keys.items() <= whole[table].items(), f"{page.name} misquotes [{table}]"
        else:
            with Path(name).open({"save": "w", "append": "a"}[action], encoding="utf-8") as file:
                file.write(body)
    pictures = re.findall(r"!\[.*?\]\((.*?)\)", text)
    assert all(Path(name).is_file() and (page.parent / name).is_file() for name in pictures)
    return pictures


def is_among(quoted, printed):
    """The same words, with figures that are near."""
    parts = re.split(f"({NUMBER})", _plain(quoted))
    pattern = f"({NUMBER})".join(re.escape(words).replace("…", ".*?") for words in parts[::2])
    matches = (re.fullmatch(pattern, _plain(line)) for line in printed.splitlines())
    return any(all(map(_is_near, parts[:-1:2], parts[1::2], parts[2::2], one.groups())) for one in matches if one)


def _plain(line):
    return " ".join(line.replace("−", "-").split())


def _is_near(before, quoted, after, printed):
    value = float(quoted)
    if before.endswith("± "):
        tolerance = 0.4 * value  # as the error level that it comes from
    elif after.startswith("°"):
        tolerance = 1.5
    elif after.startswith(" dB down") or (value <= -15 and not after.startswith((" to", " deg", " mm"))):
        tolerance = 3  # a weak level, in dB
    else:
        decimals = len(quoted.partition(".")[2])
        tolerance = 0.01 * abs(value) + 1.01 * 10**-decimals if decimals else 0
    return abs(float(printed) - value) <= tolerance


def _installed(arguments):
    done = subprocess.run(["echorange", *arguments], capture_output=True, encoding="utf-8", check=False)
    print("$ echorange", *arguments, f"\n{done.stderr}{done.stdout}", flush=True)
    done.check_returncode()
    return done.stdout + done.stderr


def _shrink(source, target):
    from PIL import Image

    picture = Image.open(source).convert("RGB")
    picture.thumbnail((PICTURE_WIDTH, PICTURE_WIDTH * 1.1), Image.Resampling.LANCZOS)
    picture.quantize(255, kmeans=2, dither=Image.Dither.NONE).save(target, optimize=True)


if __name__ == "__main__":
    page = Path(sys.argv[1])
    for name in follow(page, _installed):
        if "--pictures" in sys.argv:
            _shrink(name, page.parent / name)
