"""What readers of LCOV and Cobertura insist on."""

import re
from xml.etree import ElementTree

import pytest

FILES = {
    "app/__init__.py": "",
    "app/rates.py": "VAT = 20\n",
    "app/broken.py": "def f(:\n",
    "app/work.py": """
        def outer(items):
            def unused(x):
                return x
            key = lambda x: x
            pair = (lambda: 1)(), (lambda: 2)()
            try:
                int("x")
            except ValueError:
                return [x for x in items]

        def idle(a):
            if a:
                return 1

        def brief(): return 1
        LAST = 1
    """,
    "test_app.py": "from app import work\ndef test_it():\n    work.outer([])\n",
}


@pytest.mark.parametrize("options", [[], ["--pathcover-module-level"]])
def test_lcov_2_finds_no_inconsistency_and_the_xml_has_every_file(workspace, options):
    workspace.write(FILES)
    workspace.pytest("--pathcover-report=lcov", "--pathcover-report=xml", *options)
    text = (workspace.root / "pathcover.lcov").read_text().partition("SF:app/work.py")[2]
    lines = {int(n): hit == "1" for n, hit in re.findall(r"^DA:(\d+),(\d)", text, re.MULTILINE)}
    functions = re.findall(r"^FN:(\d+),(?:(\d+),)?(.*)\nFNDA:(\d),\3$", text, re.MULTILINE)
    starts = [int(function[0]) for function in functions]
    for start, (_, end, name, called) in zip(starts, functions, strict=True):
        last = int(end or min((other - 1 for other in starts if other > start), default=999))
        assert start in lines, name
        assert any(lines[n] for n in lines if start <= n <= last) == (called == "1"), name
    called = {name: called for _, _, name, called in functions}
    assert [called[name] for name in ("outer", "outer.unused", "idle")] == ["1", "0", "0"]
    branches = re.findall(r"^BRDA:(\d+),0,\d+,(.)", text, re.MULTILINE)
    for number, taken in branches:
        assert lines[int(number)] == ((number, "1") in branches) == (taken != "-")
    assert ("6", "0") in branches
    totals = len(functions), len(branches), len(lines), sum(lines.values())
    assert tuple(map(int, re.findall(r"^(?:FNF|BRF|LF|LH):(\d+)", text, re.MULTILINE))) == totals

    document = (workspace.root / "pathcover.xml").read_text()
    classes = ElementTree.fromstring(document).iter("class")
    rates = {entry.get("filename"): entry.get("line-rate") for entry in classes}
    assert list(rates) == ["app/__init__.py", "app/rates.py", "app/work.py"]
    assert (rates["app/__init__.py"], rates["app/rates.py"]) == ("1", "0" if options else "1")
    assert "not measured: app/broken.py" in document
