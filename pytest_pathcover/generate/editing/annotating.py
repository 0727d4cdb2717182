"""Docstrings and annotations, for the projects whose linter asks for them in tests too."""

from __future__ import annotations

import ast
import textwrap
from collections.abc import Iterator

from .document import Document, Edit, Function, first_line, is_fixture
from .tables import Table

_FIXTURE_TYPES = {
    "monkeypatch": "pytest.MonkeyPatch",
    "tmp_path": "Path",
    "capsys": "pytest.CaptureFixture[str]",
    "caplog": "pytest.LogCaptureFixture",
}
_DISPLAYS = {ast.List: "list", ast.Dict: "dict", ast.Tuple: "tuple", ast.Set: "set"}
#: What those annotations may need.
IMPORTS = "import pytest\nfrom collections.abc import Iterator\nfrom pathlib import Path\n"
#: True of any value, where we know no more.
_UNKNOWN = "object"


def with_docstrings(document: Document, width: int) -> Document:
    edits = []
    for name, function in document.functions.items():
        if ast.get_docstring(function) is None:
            verb = "Set up" if is_fixture(function) else "Check"
            words = f"{verb} {name.removeprefix('test_').replace('_', ' ')}"
            line = textwrap.shorten(words, width - len('    """."""'), placeholder="")
            edits.append(document.inserting(first_line(function.body[0]), f'    """{line}."""\n'))
    return document.edited(edits)


def with_annotations(document: Document) -> Document:
    types = dict(_FIXTURE_TYPES)
    types |= {name: _value_type(f) for name, f in document.functions.items() if is_fixture(f)}
    functions = (node for node in ast.walk(document.tree) if isinstance(node, Function))
    return document.edited(edit for f in functions for edit in _annotating(document, f, types))


def _annotating(document: Document, function: Function, types: dict[str, str]) -> Iterator[Edit]:
    table = Table.of(function)
    for index, column in enumerate(table.columns if table else ()):
        kinds = sorted({_type_of(row.cells[index]) for row in table.rows}) if table else []
        kinds.sort(key="None".__eq__)
        types = types | {column: _UNKNOWN if _UNKNOWN in kinds else " | ".join(kinds)}
    arguments = function.args
    for argument in filter(None, [*arguments.args, arguments.vararg, arguments.kwarg]):
        if argument.annotation is None and argument.arg != "self":
            yield document.replacing(
                argument, f"{argument.arg}: {types.get(argument.arg, _UNKNOWN)}"
            )
    if function.returns is None:
        colon = document.text.rindex(":", 0, document.line_start(first_line(function.body[0])))
        is_generator = any(isinstance(node, ast.Yield) for node in ast.walk(function))
        kind = "None" if function.name in document.tests else _value_type(function)
        yield Edit(colon, colon, f" -> Iterator[{kind}]" if is_generator else f" -> {kind}")


def _value_type(function: Function) -> str:
    """Of what it returns or yields."""
    nodes = list(ast.walk(function))
    values = [n.value for n in nodes if isinstance(n, ast.Return | ast.Yield) and n.value]
    if not values:
        return "None"
    for node in nodes:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == ast.unparse(values[0]):
            return _type_of(node.value)
    return _type_of(values[0])


def _type_of(node: ast.expr) -> str:
    match node:
        case ast.Constant(value=value):
            return "None" if value is None else type(value).__name__
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return _type_of(operand)
        case ast.Call(func=ast.Name(id=name)) if name[0].isupper():
            return name
    return _DISPLAYS.get(type(node), _UNKNOWN)
