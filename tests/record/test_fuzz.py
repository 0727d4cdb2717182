"""Damaged data, baselines and settings end in a result or a message, never a traceback."""

import json
import random
import zlib

import pytest

from pytest_pathcover.cli import main

ODD = [None, True, -1, 0, 7, 10**30, 1.5, "", "x", "-1", "\0", "\ud800", "../x", "/", [], {}, [[]]]
TOML_VALUES = [
    *("0", "-1", "50", "1e400", "nan", "true", '""', '"x"', '"\\u0000"', '"json:"', '"²"', "[]"),
    *("[1]", '["term", "term"]', "{}", "1979-05-27", '"~nobody/x"', f'"{"x" * 5000}"', '"."'),
    *('{ "*" = { max-calls = 1 } }', '{ "[" = { fail-under = 1 } }', '{ "::" = {} }', "9" * 5000),
    *('{ "[z-a]*::[" = { fail-under = 1 } }', f'{{ "{"*a" * 40}" = {{ fail-under = 1 }} }}'),
    f'"xml:{"x" * 5000}"',
]
KEYS = [
    *("source", "level", "report", "show", "next", "data", "baseline", "fail-under", "max_calls"),
    *("diff", "diff-fail-under", "no-gates", "limits", "limits.x", "unknown"),
]


@pytest.fixture
def run(shop, monkeypatch, capsys):
    monkeypatch.chdir(shop.root)

    def run(*arguments):
        status = main(["report", *arguments])
        output = capsys.readouterr()
        assert status in (0, 1) or output.err.startswith(("pathcover: error:", "note", "GATE"))
        return status, output.out

    return run


def damage_bytes(data, rng):
    at = rng.randrange(len(data))
    return rng.choice(
        [
            data[:at],
            data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :],
            data[:at] + data[at + rng.randrange(1, 20) :],
            data[:at] + b"[" * rng.choice([1, 100_000]) + data[at:],
        ]
    )


def damage_value(value, rng):
    if not value or not isinstance(value, dict | list) or rng.random() < 0.12:
        return rng.choice(ODD)
    value = value.copy()
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        item = value.pop(key)
        if isinstance(value, dict) and isinstance(new_key := rng.choice(ODD), str):
            value[new_key] = item
    else:
        value[key] = damage_value(value[key], rng)
    return value


def test_damaged_data_never_gives_other_numbers(shop, run):
    path, rng = shop.root / ".pathcover", random.Random(1)
    data, good = path.read_bytes(), run()
    for _ in range(300):
        path.write_bytes(damage_bytes(data, rng))
        assert run() in (good, (2, ""))


def test_malformed_data_with_a_right_checksum(shop, run):
    path, rng = shop.root / ".pathcover", random.Random(2)
    document = json.loads(path.read_text())
    del document["checksum"]
    for _ in range(400):
        key = rng.choice([*document, *["files"] * 10])
        damaged = document | {key: damage_value(document[key], rng)}
        checksum = zlib.crc32(json.dumps(damaged, separators=(",", ":")).encode())
        path.write_text(json.dumps(damaged | {"checksum": checksum}))
        run("--fail-under=50")


def test_damaged_baselines(shop, run):
    path, rng = shop.root / "baseline.json", random.Random(3)
    options = "--baseline=baseline.json", "--max-calls=2"
    run(*options, "--update-baseline")
    data = path.read_bytes()
    for _ in range(150):
        path.write_bytes(damage_bytes(data, rng))
        run(*options)
        path.write_text(json.dumps(damage_value(json.loads(data), rng)))
        run(*options)


def test_damaged_settings(shop, run):
    path, rng = shop.root / "pyproject.toml", random.Random(4)
    for key in KEYS:
        for value in TOML_VALUES:
            text = f"[tool.pathcover]\n{key} = {value}\n".encode()
            path.write_bytes(damage_bytes(text, rng) if rng.random() < 0.1 else text)
            run()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_by_an_editor(shop, run, encoding):
    run("--baseline=baseline.json", "--update-baseline")
    good = run("--baseline=baseline.json")
    for path in shop.root / "baseline.json", shop.root / ".pathcover":
        text = json.dumps(json.loads(path.read_text()), indent=4)
        path.write_text(text, encoding=encoding, newline="\r\n")
    assert run("--baseline=baseline.json") == good
