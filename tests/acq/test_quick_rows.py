"""The quick reader of rows gives what the slow one does, to the bit and to the word."""

import numpy as np
import pytest

from acq import InputError, load_samples
from acq.formats import grouping, rows
from acq.formats.cells import Body
from acq.formats.lab.layouts.grid import Labels
from acq.formats.sample_table import write_sample_table
from processing import Poses, Samples
from processing.arrays import white

ODD = [
    *("", " ", "nan", "NaN", "-nan", "NA", "null", "inf", "-Infinity", "TRUE", "false", "1e999", "1e-999", "-0"),
    *("1,5", "1,234", "1_0", "1 5", " 2 ", "1e", "1e+", "1d3", "0x10", ".", "-", "+.5", "5.", "−3", "٣", "1.2.3"),
    *("#", "#N/A", '"7"', '"a', "a", "\xa0", "\x0c", "4\x1f", "\t", "\ufeff1", "\\", "9" * 30, "\x1a"),
]


def outcome(body, is_quick, part):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "QUICK_FROM_CHARACTERS", 0 if is_quick else np.inf)
        patch.setattr(rows, "PART_CHARACTERS", part)
        try:
            found = rows.read_rows(body, {0: None, 1: (labels := Labels()), 3: None})
        except InputError as error:
            return str(error)
    words = [list(labels)[int(code)] for code in found.columns[1]]
    numbers = [[value.hex() for value in found.columns[place].astype(float).tolist()] for place in (0, 3)]
    return numbers, words, found.lines.tolist(), found.problems


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])
def test_both_readers_agree(delimiter, mark):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=(4, 4)) * 10.0 ** rng.integers(-20, 20, (4, 4))
    cells = [[repr(value).replace(".", mark) for value in row] for row in numbers.tolist()]
    for odd in ODD:
        at, row = rng.integers(4), cells[0]
        rest = ([*row[:1], odd, *row[2:]], [odd], [odd] * 4, [*row, odd], [*row[:2], odd])
        for changed in ([odd, *row[1:]], [*row[:3], odd], rest[rng.integers(5)]):
            text = "\n".join(map(delimiter.join, [*cells[:at], changed, *cells[at:]]))
            body = Body("t", text, 0, 2, delimiter, "abcd")
            assert outcome(body, True, 200) == outcome(body, False, 10**6), text


@pytest.mark.parametrize("text", ["1,a,x,2\n\n3,b,y,\n", "1,5;a;x;2;\r3;b;y;4;\n", " 1 a x 2\n3\tb y 4 \n"])
def test_ordinary_rows_do_not_fall_to_the_slow_reader(text, monkeypatch):
    body = Body("t", text.replace("\r", "\n"), 0, 1, ";" if ";" in text else "," if "," in text else " ", "abcd")
    slow = outcome(body, False, 10**6)
    monkeypatch.delattr(rows, "_read_slowly")
    assert outcome(body, True, 10**6) == slow


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_large_table_of_ours_round_trips_to_every_digit(tmp_path, monkeypatch, is_shuffled):
    rng = np.random.default_rng(0)
    values = white(rng, 60, 30) * 10.0 ** rng.integers(-300, 300, (60, 30))
    values[3, 4] = np.nan
    probe = Poses.of_probe(rng.normal(size=(60, 3)), np.array([0.0, 0, 1]))
    write_sample_table(Samples(rng.uniform(1, 2, 30).cumsum() * 1e9, values, probe), path := tmp_path / "t.csv")
    header, *lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join([header, *(rng.permutation(lines) if is_shuffled else lines)]))
    monkeypatch.setattr(grouping, "MANY_ROWS", 10)
    monkeypatch.delattr(rows, "_read_slowly")
    back = load_samples(path)
    order = np.argsort(back.seq)
    np.testing.assert_array_equal(back.values[order], values)
    assert np.array_equal(back.probe.position[order], probe.position)


def test_rows_whose_hashes_collide_are_still_told_apart(monkeypatch):
    monkeypatch.setattr(grouping, "_hashed", lambda _, count: np.zeros(count, np.uint64))
    first, kind = grouping.alike_rows(np.array([[1.0, 1, 2, 1, 2], [5, 5, 5, 6, 5]]))
    assert (first.tolist(), kind.tolist()) == ([0, 2, 3], [0, 0, 1, 2, 1])
