"""The few lines of HTML that a notebook shows of an object. All that is put into them is escaped here."""

from collections.abc import Mapping, Sequence
from html import escape

from ..arrays import Array
from ..wording import band_in_words

MOST_ROWS, MOST_WARNINGS = 12, 6
LEFT = 'style="text-align: left"'


def card(
    title: str, facts: Mapping[str, object], table: Sequence[Mapping[str, str]] = (), warnings: Sequence[str] = ()
) -> str:
    """A fact that is None or empty is left out, and so is a column that is empty throughout."""
    known = {name: text for name, value in facts.items() if value is not None and (text := str(value))}
    lines = "".join(f"<tr>{_cell('th', name, LEFT)}{_cell('td', text, LEFT)}</tr>" for name, text in known.items())
    parts = [_cell("strong", title), f"<table>{lines}</table>", _table(table) if table else ""]
    said = [f"warning: {text}" for text in warnings[:MOST_WARNINGS]]
    said += [f"and {len(warnings) - MOST_WARNINGS} more"] * (len(warnings) > MOST_WARNINGS)
    parts += [f"<ul>{''.join(_cell('li', text) for text in said)}</ul>"] * bool(said)
    # The classes keep MathJax from setting a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(rows: Sequence[Mapping[str, str]]) -> str:
    names, stride = [name for name in rows[0] if any(row[name] for row in rows)], 1 + (len(rows) - 1) // MOST_ROWS
    head = "".join(_cell("th", name) for name in names)
    body = "".join(f"<tr>{''.join(_cell('td', row[name] or '-') for name in names)}</tr>" for row in rows[::stride])
    rest = _cell("p", f"One row in {stride} is shown; summary() has all {len(rows)}.") * (stride > 1)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _cell(tag: str, text: str, style: str = "") -> str:
    return f"<{f'{tag} {style}'.strip()}>{escape(text)}</{tag}>"


def number(value: float | None, digits: int = 1, doubt: float | None = None) -> str:
    return "" if value is None else f"{value:z.{digits}f}" + ("" if doubt is None else f" ± {doubt:.2g}")


def band(freq_hz: Array | Sequence[float]) -> str:
    """As in "3 GHz" or "2 to 3 GHz (11 frequencies)"."""
    if not len(freq_hz):
        return "no frequency"
    return band_in_words(min(freq_hz), max(freq_hz)) + f" ({len(freq_hz)} frequencies)" * (len(freq_hz) > 1)


def span(values: Array, unit: str, digits: int = 3) -> str:
    ends = (values.min(), values.max()) if len(values) else ()
    return " to ".join(dict.fromkeys(f"{round(end, digits):zg}{unit}" for end in ends))


def of_state(state: str | None) -> str:
    return "" if state is None else f", state {state!r}"
