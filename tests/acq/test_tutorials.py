import re

import pytest

from tests.helpers import ROOT
from tests.tutorials import follow, is_among

PAGES = sorted((ROOT / "docs/tutorials").glob("*.md"))


@pytest.mark.parametrize(
    "page", [pytest.param(one, id=one.stem, marks=[pytest.mark.slow] * (one.stem != "turntable")) for one in PAGES]
)
def test_a_tutorial_gives_what_its_page_says(cli, page):
    def run(arguments):
        outcome = cli(*arguments)
        assert outcome.status == 0, outcome.err
        assert arguments[0] != "plan" or "warning" not in outcome.err
        return outcome.out + outcome.err

    assert follow(page, run)


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("gain  11.60 ± 0.25 dBi at 49°; x; error −30.0 dB in 72", True),
        ("gain 11.80 ± 0.21 dBi at 48°; error -32.1 dB in 72", False),
        ("gain 11.52 ± 0.50 dBi at 48°; error -32.1 dB in 72", False),
        ("gain 11.52 ± 0.21 dBi at 51°; error -32.1 dB in 72", False),
        ("gain 11.52 ± 0.21 dBi at 48°; error -28.0 dB in 72", False),
        ("gain 11.52 ± 0.21 dBi at 48°; error -32.1 dB in 73", False),
        ("loss 11.52 ± 0.21 dBi at 48°; error -32.1 dB in 72", False),
    ],
)
def test_a_quoted_line_must_agree_in_words_and_figures(printed, agrees):
    assert is_among("gain 11.52 ± 0.21 dBi at 48°;… error -32.1 dB in 72", printed) == agrees


def test_every_link_in_the_manual_leads_somewhere():
    def prose(page):
        return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))

    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", prose(page))
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
