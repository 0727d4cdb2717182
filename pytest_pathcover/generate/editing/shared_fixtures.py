"""Set-up that several tests share becomes a fixture.

It is the statements with which they all begin. They run once for each test as before, in the same
order and with the same fixtures, so each test does what it did. A fixture has one value, so the
shared part ends where the tests would need a second; that may then become a fixture of its own.
"""

from __future__ import annotations

import ast
import re
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..render.expressions import snake_case
from ..render.layout import Group, lay_out
from .document import (
    Document,
    Edit,
    Function,
    first_line,
    is_call_of,
    last_line,
    name_nodes,
    names_in,
    parameters,
)
from .importing import bindings, with_imports
from .tables import Table

_MIN_TESTS = 3
#: Characters of set-up that is worth sharing among one test fewer.
_LONG = 250
#: Characters of set-up below which a reader would rather see it than look it up.
_MIN_LENGTH = 50
#: Set-up stays in a test that catches what is printed or logged, or that moves to a folder: the
#: checks run fixtures in the project's root, and pytest begins to capture anew after them.
_STAYS_WITH = frozenset({"capsys", "capfd", "caplog", "recwarn", "tmp_path"})
#: The variables of a test's own call.
_OUTCOMES = frozenset({"result", "output", "errors", "_"})
_MOCKS = "Mock", "MagicMock", "AsyncMock", "create_autospec"
#: A word that can tell two fixtures apart. The make-up of a mock cannot.
_FEATURE = re.compile(r"(?!.*Mock$|spec$|instance$|return_value$)[A-Za-z]\w{2,24}", re.ASCII)


class _Opening(NamedTuple):
    """The first statements of a test. A `with` among them holds all the rest."""

    test: Function
    steps: list[ast.stmt]
    rest: list[ast.stmt]
    #: The one variable that the rest takes from the steps, or "".
    value: str


class _SetUp(NamedTuple):
    """What the openings of tests must agree on, to share a fixture."""

    text: str
    value: str
    fixtures: tuple[str, ...]


def with_shared_fixtures(document: Document, taken: Collection[str]) -> Document:
    """`taken` are names that a new fixture must not hide: of other fixtures, and global ones."""
    # Each round changes few tests but parses all anew, so the others are known by their text.
    known: dict[str, list[_SetUp]] = {}
    while True:
        groups = defaultdict(list)
        for test in document.tests.values():
            text = "".join(document.lines[first_line(test) - 1 : last_line(test)])
            if text not in known:
                known[text] = list(_set_ups(document, test))
            for set_up in known[text]:
                groups[set_up].append(test)
        worth = {
            set_up: len(set_up.text) * len(group)
            for set_up, group in groups.items()
            if len(group) >= _MIN_TESTS - (len(set_up.text) >= _LONG)
        }
        if not worth:
            return document
        best = max(worth, key=worth.__getitem__)
        openings = [_set_ups(document, test)[best] for test in groups[best]]
        document = _shared(document, openings, taken)


def _set_ups(document: Document, test: Function) -> dict[_SetUp, _Opening]:
    fixtures = tuple(_fixtures(test))
    every = {_SetUp(_text(document, o), o.value, fixtures): o for o in _openings(test)}
    return {set_up: opening for set_up, opening in every.items() if len(set_up.text) >= _MIN_LENGTH}


def _fixtures(test: Function) -> list[str]:
    table = Table.of(test)
    return [name for name in parameters(test) if not table or name not in table.columns]


def _openings(test: Function) -> Iterator[_Opening]:
    if isinstance(test, ast.AsyncFunctionDef) or _STAYS_WITH.intersection(parameters(test)):
        return
    columns = set(parameters(test)) - set(_fixtures(test))
    steps: list[ast.stmt] = []
    rest, defined = test.body, set[str]()
    while _is_set_up(rest):
        step = rest[0]
        parts = _own_parts(step)
        if names_in(*parts) & (columns | _OUTCOMES):
            return
        defined |= {name.id for name in name_nodes(*parts) if isinstance(name.ctx, ast.Store)}
        steps, rest = [*steps, step], step.body if isinstance(step, ast.With) else rest[1:]
        if len(live := defined & names_in(*rest)) <= 1 and _is_one_thing(steps, rest, live):
            yield _Opening(test, steps, rest, "".join(live))


def _is_one_thing(steps: list[ast.stmt], rest: list[ast.stmt], live: set[str]) -> bool:
    """Not a mock that is half set up, nor one that would hide a block around the test."""
    makers = (
        step.value
        for step in steps
        if isinstance(step, ast.Assign) and names_in(*step.targets) & live
    )
    if not any(is_call_of(maker, *_MOCKS) for maker in makers):
        return True
    is_unfinished = isinstance(rest[0], ast.Assign) and bool(names_in(*rest[0].targets) & live)
    return not is_unfinished and not any(isinstance(step, ast.With) for step in steps)


def _own_parts(step: ast.stmt) -> list[ast.AST]:
    return list(step.items) if isinstance(step, ast.With) else [step]


def _is_set_up(statements: list[ast.stmt]) -> bool:
    """Is the first of them? The call that a test is about stays in it."""
    match statements:
        case [ast.With(items=items, body=body)]:
            expects = any(is_call_of(item.context_expr, "raises", "warns") for item in items)
            is_only_checked = isinstance(body[0], ast.Pass | ast.Assert) and items[-1].optional_vars
            return not expects and not is_only_checked and not isinstance(body[0], ast.Pass)
        case [ast.Assign(targets=[ast.Name()]), _, *_]:
            return True
        case [ast.Assign() | ast.Expr(), following, *_]:
            return not isinstance(following, ast.Assert)
    return False


def _text(document: Document, opening: _Opening) -> str:
    start, end = (document.line_start(part[0].lineno) for part in (opening.steps, opening.rest))
    return document.text[start:end]


def _shared(document: Document, openings: list[_Opening], taken: Collection[str]) -> Document:
    first = openings[0]
    name = _free_name(document, openings, taken)
    used = names_in(*(part for step in first.steps for part in _own_parts(step)))
    # A fixture that no statement names is there for its effect, which the set-up may need.
    requests = [n for n in _fixtures(first.test) if n in used or n not in names_in(*first.rest)]
    is_block = any(isinstance(step, ast.With) for step in first.steps)
    last = f"{'yield' if is_block else 'return'} {first.value}".rstrip()
    ending = f"{' ' * first.rest[0].col_offset}{last}\n" if is_block or first.value else ""
    body = _text(document, first)
    match first.steps[-1]:
        case ast.Assign(targets=[ast.Name(id=first.value)], value=value) as final:
            start = document.line_start(first.steps[0].lineno)
            before, made = document.start(final) - start, document.start(value) - start
            body, ending = f"{body[:before]}{last.partition(' ')[0]} {body[made:]}", ""
    fixture = f"@pytest.fixture\n{_signature(name, requests)}{body}{ending}\n\n"
    tests = document.tests.values()
    edits = [document.inserting(first_line(next(iter(tests))), fixture)]
    for opening in openings:
        edits += _using(document, opening, name, requests)
    return with_imports(document.edited(edits), [ast.Import([ast.alias("pytest")])], ())


def _free_name(document: Document, openings: list[_Opening], taken: Collection[str]) -> str:
    value = openings[0].value
    others = {name for test in document.functions.values() for name in _fixtures(test)}
    others |= names_in(*(opening.test for opening in openings)) - {value}
    stem = value or _effect(openings[0].steps)
    stems = [stem, *_variants(stem, openings[0].steps, document.functions.get(stem), bool(value))]
    options = (*stems, *(f"{stems[0]}_{n}" for n in range(2, len(taken) + len(document.lines))))
    unusable = {*taken, *others, *bindings(document)}
    return next(option for option in options if option not in unusable)


def _effect(steps: list[ast.stmt]) -> str:
    """A name for set-up that has no value: that of its last block, such as `request_context`."""
    managers = [item.context_expr for s in steps if isinstance(s, ast.With) for item in s.items]
    names = [ast.unparse(m.func).rpartition(".")[2] for m in managers if isinstance(m, ast.Call)]
    name = re.sub(r"^test_", "", snake_case(names[-1])) if names else ""
    return name if name.isidentifier() else "surroundings"


def _variants(
    stem: str, steps: list[ast.stmt], namesake: Function | None, has_value: bool
) -> list[str]:
    """Names that tell a fixture from the one that has the plain name, if that is ours."""
    if namesake is None:
        return [f"prepared_{stem}" if has_value else f"using_{stem}"]
    theirs = set(_features(*namesake.body))
    ours = list(_features(*(part for step in steps for part in _own_parts(step))))
    own, is_less = [word for word in ours if word not in theirs], set(ours) < theirs
    return [*(f"{stem}_with_{word}" for word in own), f"{'plain' if is_less else 'other'}_{stem}"]


def _features(*parts: ast.AST) -> Iterator[str]:
    """The options, keys and classes that set-up mentions."""
    for node in (node for part in parts for node in ast.walk(part)):
        words = [node.arg] if isinstance(node, ast.keyword) else []
        if isinstance(node, ast.Dict):
            words = [str(key.value) for key in node.keys if isinstance(key, ast.Constant)]
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            words = [node.func.id] * node.func.id[0].isupper()
        yield from (snake_case(w) for w in words if w and _FEATURE.fullmatch(w))


def _using(document: Document, opening: _Opening, name: str, moved: list[str]) -> Iterator[Edit]:
    test, rest = opening.test, opening.rest
    start, end = (document.line_start(n) for n in (rest[0].lineno, last_line(test) + 1))
    body = document.text[start:end]
    uses = [use for use in name_nodes(*rest) if use.id == opening.value]
    for offset in sorted((document.start(use) - start for use in uses), reverse=True):
        body = body[:offset] + name + body[offset + len(opening.value) :]
    fixtures = [n for n in _fixtures(test) if n not in moved or n in names_in(*rest)]
    columns = [n for n in parameters(test) if n not in _fixtures(test)]
    marker = "" if opening.value else f'@pytest.mark.usefixtures("{name}")\n'
    signature = _signature(test.name, [*fixtures, *[name] * bool(opening.value), *columns])
    body = textwrap.indent(textwrap.dedent(body), "    ")
    yield Edit(document.line_start(test.lineno), end, marker + signature + body)


def _signature(name: str, names: list[str]) -> str:
    lines = lay_out([f"def {name}", Group("(", [[one] for one in names], ")"), ":"])
    return "".join(f"{line}\n" for line in lines)
