"""What the lines above a table say of it."""

import re

from ...cells import split
from ..columns import LENGTHS, UNITS
from .headings import NUMBER, Fixed, to_float
from .vocabulary import COMPONENTS, COORDINATES, LEVELS, PARTS, POLARISATIONS, UNIT_WORDS, words_in

_DISTANCE = re.compile(r"distance\W+(?:to )?(?:aut|antenna|probe)\b[^:(\n]*\((\w+)\)\s*:\s*(\d+(?:[.,]\d+)?)", re.I)
_GAP = r"""[ \t:=,;"']{0,20}"""
_FREQUENCY = re.compile(
    rf"(?:^[#%! \t,;]{{0,20}}(?:(?:test|cw|cent[er]+|measurement) )?|[,;\t] ?)(?:f|freq\w*|fr[eé][cq]u\w+)\.?"
    rf"{_GAP}(?:[(\[]?([kmg]?hz)[)\]]?{_GAP}({NUMBER})|({NUMBER}){_GAP}([kmg]?hz))(?![ \t,;]*(?:to|[-–.])?[ \t]*\d)",
    re.I | re.M,
)
_ALONE = re.compile(rf"^[#%! \t,;]{{0,20}}({NUMBER}) ?([kmg]?hz)[ \t,;:]*$", re.I | re.M)
_ANGLE = re.compile(rf"(?<!\w)(theta|phi|θ|φ|elevation|pol\w*)(?: angle)?(?: ?\(deg\w*\))?{_GAP}({NUMBER})", re.I)
_LONGEST_LINE = 500


def short(title: str) -> str:
    return "\n".join(line[:_LONGEST_LINE] for line in title.lower().split("\n"))


def distance_in(title: str) -> float | None:
    said = _DISTANCE.search(title)
    return to_float(said[2]) * LENGTHS[said[1]] if said and said[1] in LENGTHS else None


def unit_in(title: str, role: str) -> str | None:
    """Of a length as in X(mm), and of a matrix's frequencies or levels."""
    word = {"frequency": r"freq\w*", "magnitude": "(?:gain|level|power|amplitude|magnitude|rssi|s21)"}.get(role, role)
    said = set(re.findall(rf"(?<!\w)({word})\s*[(\[]({'|'.join(UNITS[role])})[)\]]", title))
    units = {"dbi" if one == ("gain", "db") else one[1] for one in said}
    return units.pop() if len(units) == 1 else None


def frequency_in(title: str) -> float | None:
    """Only if the title names just one, and calls it the frequency or gives it a line of its own."""
    said = [(a or d, b or c) for a, b, c, d in _FREQUENCY.findall(title)] + [one[::-1] for one in _ALONE.findall(title)]
    found = {to_float(value) * UNITS["frequency"][unit] for unit, value in said}
    return found.pop() if len(found) == 1 else None


def settings_in(title: str, delimiter: str, earlier: str) -> dict[str, Fixed]:
    """What sets one block of a file apart from the others. A number may stand under a label in an `earlier` title."""
    found = {}
    for word, value in _ANGLE.findall(title):
        role = COORDINATES.get(word, "pol")
        found[role] = Fixed(role, to_float(value), "deg")
    if freq_hz := frequency_in(title) or _under_label(title, delimiter, earlier):
        found["frequency"] = Fixed("frequency", freq_hz, "hz")
    for line in title.split("\n"):
        first = next((cell for cell in split(line, delimiter) if cell.strip()), "") if delimiter != " " else line
        for text in (first, line):
            words = [word for word in words_in(text) if COORDINATES.get(word) != "pol" and word != "e"]
            is_alone = text is line or "pol" in earlier + title
            if len(words) == 1 and is_alone and words[0] in (*COMPONENTS, *POLARISATIONS):
                found["pol"] = Fixed("pol", words[0])
    return found


def is_of_phases(title: str) -> bool:
    """Whether the last line that names a quantity names the phase alone."""
    for line in reversed(title.split("\n")):
        words = [word for word in words_in(line) if word not in UNIT_WORDS]
        is_phase, is_level = "phase" in map(PARTS.get, words), any(word in LEVELS and word != "e" for word in words)
        if is_phase or is_level:
            return not is_level
    return False


def _under_label(title: str, delimiter: str, earlier: str) -> float | None:
    for line in f"{earlier}\n{title}".split("\n"):
        for place, cell in enumerate(split(line, delimiter)):
            if label := re.fullmatch(r"\s*freq\w*\s*\(([kmg]?hz)\)\s*", cell):
                below = [cell for one in title.split("\n") for cell in split(one, delimiter)[place : place + 1]]
                numbers = [cell for cell in below if re.fullmatch(NUMBER, cell.strip())]
                return to_float(numbers[0]) * UNITS["frequency"][label[1]] if len(numbers) == 1 else None
    return None
