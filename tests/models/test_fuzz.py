"""Damaged files give a valid tour or one of our own errors, never another exception."""

import json
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from pytest_pathcover.errors import UsageError
from pytest_pathcover.models.best_tours import plan_tours
from pytest_pathcover.models.causes import NoTourError
from pytest_pathcover.models.formats import load_model
from pytest_pathcover.models.undoing import strengthen
from pytest_pathcover.report.screen import Screen
from pytest_pathcover.report.strengthening import render_model
from pytest_pathcover.report.tours import render_plan
from tests.models.oracle import assert_valid

FILES = sorted((Path(__file__).parent / "files").iterdir())
SPLINTERS = [
    *(bytes([byte]) for byte in b'\x00\xff\r\n"[]{}<>&,;/-'),
    *b"null true 0 1e99 nan Start BLOCKED SHARED:x (outside) \\ud800 &#27; \xef\xbb\xbf".split(),
    b"9" * 5000,
    b"[" * 5000,
    b"",
]
VALUES = [None, True, 0, -1.5, "", "n0", "n1", "e0", "open", "\ud800", [], {}, [{}], [[]], {"a": 1}]


def damage_bytes(rng, data):
    tokens = re.findall(rb"\w+|.", data, re.DOTALL)
    words = [index for index, token in enumerate(tokens) if token.isalnum()]
    for _ in range(rng.randint(1, 3)):
        if rng.random() < 0.6:
            tokens[rng.choice(words)] = rng.choice([tokens[rng.choice(words)], *SPLINTERS[-15:]])
        else:
            tokens[rng.randrange(len(tokens))] = rng.choice(SPLINTERS)
    return b"".join(tokens)


def damage_lines(rng, data):
    lines = data.splitlines(keepends=True)
    lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
    return b"".join(lines)


def damage_values(rng, data):
    document = holder = json.loads(data)
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.1:
            holder[key] = rng.choice(VALUES)
            return json.dumps(document).encode()
        holder = holder[key]


@pytest.mark.parametrize("original", FILES, ids=lambda path: path.name)
def test_damaged_files(tmp_path, original):
    rng, path, solved = random.Random(5), tmp_path / original.name, 0
    ways = [damage_bytes, damage_bytes, damage_lines] + [damage_values] * (path.suffix == ".json")
    for _ in range(250):
        path.write_bytes(rng.choice(ways)(rng, original.read_bytes()))
        start = rng.choice([None] * 8 + ["n0", "open", "v_Off", "hall", "roof"])
        with suppress(UsageError, NoTourError):
            machine = load_model(str(path), tmp_path, start, ignore_guards=True)
            assert len({t.id for t in machine.transitions}) == len(machine.transitions)
            plan = plan_tours(machine, 0)
            assert_valid(plan)
            json.loads(render_plan(plan, "json", Screen()))
            render_plan(
                plan, rng.choice(["term", "dot", "mermaid"]), Screen(40, has_edge=True)
            ).encode()
            render_model(strengthen(machine, 0), "term", Screen()).encode()
            solved += 1
    assert solved > 20
