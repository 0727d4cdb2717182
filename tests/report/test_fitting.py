"""Text fitted to a terminal."""

import random
import re

import pytest

from pytest_pathcover.report.columns import Row, table
from pytest_pathcover.report.screen import PLAIN, RED, Piece, Screen

#: Each with the columns that a terminal gives it.
CELLS = {"a": 1, " ": 1, ":": 1, "/": 1, ";": 1, "重": 2, "\N{COMBINING ACUTE ACCENT}": 0}


def uncoloured(text):
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def columns(line):
    return sum(CELLS.get(character, 1) for character in uncoloured(line).removesuffix("\n"))


def random_text(chance):
    weights = [chance.random() ** 3 for _ in CELLS]
    return "".join(chance.choices(list(CELLS), weights, k=chance.randrange(1, 130)))


def test_wrapped_text_fits_loses_nothing_and_is_no_command():
    chance = random.Random(0)
    for _ in range(300):
        screen = Screen(chance.randrange(40, 90), has_colour=chance.random() < 0.5)
        pieces = [Piece(random_text(chance), chance.choice([PLAIN, RED])) for _ in range(3)]
        lines = [uncoloured(line) for line in screen.wrap(pieces, "  1. ")]
        assert max(map(columns, lines)) <= screen.width
        assert not any(line.lstrip().startswith("::") for line in lines)
        whole = "1." + "".join(piece.text for piece in pieces)
        assert re.sub(r"[\s\\]", "", "".join(lines)) == whole.replace(" ", "")


@pytest.mark.parametrize("width", [40, 60, 80, 200])
def test_a_table_fits_and_keeps_its_numbers_under_their_titles(width):
    chance = random.Random(width)
    rows = [Row(f"a{random_text(chance)}", ["7", "88%"]) for _ in range(30)]
    lines = list(table(Screen(width), Row("name", ["min calls", "covered"]), rows))
    assert max(map(columns, lines)) <= width
    ends = [columns(line) for line in lines if line.endswith(("88%\n", "covered\n"))]
    assert ends == ends[:1] * 31


def test_escapes_count_towards_the_width():
    lines = list(Screen(40, encoding="ascii").wrap([Piece("重\x1b " * 20)]))
    assert max(map(columns, lines)) <= 40
    assert "".join(lines).count(r"\u91cd\x1b") == 20


@pytest.mark.parametrize("phrase", ["not measured", "partial run", "closest test", "GATE FAILED"])
def test_a_phrase_that_scripts_look_for_is_not_broken(phrase):
    for length in range(25, 41):
        lines = Screen(40, has_edge=True).statement(f"{'a' * length} {phrase} and so on")
        assert phrase in "".join(lines)


def test_a_statement_stays_whole_in_a_pipe():
    text = " ".join(["word"] * 50)
    assert list(Screen().statement(text)) == [f"{text}\n"]
