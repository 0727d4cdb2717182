"""What a test does before its call: resets, preludes, and the fixtures that they need."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..protocol.cases import Case, ClearCache, Rebind, Reset, SetVariable, Unbind
from ..terms.nodes import (
    Argv,
    Call,
    Enter,
    Environ,
    Fixture,
    Invocation,
    Let,
    ListOf,
    LogLevel,
    Name,
    Program,
    Ref,
    TimeZone,
    main_call,
    preludes,
)
from ..terms.programs import locals_in
from ..terms.stand_ins import Patch
from ..terms.trees import children_of, contains, walk
from .expressions import Body
from .imports import Imports
from .layout import Group, Text, lay_out, string
from .stand_ins import class_statement, patch

TIME_ZONE_FIXTURE = "set_time_zone"
_TIME_ZONE_SOURCE = """\
@{pytest}.fixture
def set_time_zone():
    if not hasattr({time}, "tzset"):
        {pytest}.skip("the time zone cannot be set on this system")
    with {pytest}.MonkeyPatch.context() as patch:

        def set_zone(zone):
            patch.setenv("TZ", zone)
            {time}.tzset()

        yield set_zone
    {time}.tzset()"""


def reset_statements(resets: Iterable[Reset], body: Body) -> list[Text]:
    """Caches are left out, because `cache_fixture` clears them."""
    lines: list[Text] = []
    for reset in resets:
        match reset:
            case Rebind(owner, name, value):
                lines.append(
                    _patch("setattr", body.expression(owner), string(name), body.expression(value))
                )
            case Unbind(owner, name):
                # `delattr` alone would note nothing to undo where the attribute is absent.
                target = body.expression(owner), string(name)
                lines.append(_patch("setattr", *target, ["None"], ["raising=False"]))
                lines.append(_patch("delattr", *target))
            case SetVariable(name, None):
                lines.append(_patch("delenv", string(name), ["raising=False"]))
            case SetVariable(name, value):
                lines.append(_patch("setenv", string(name), body.expression(value)))
    return lines


def rebound_names(resets: Iterable[Reset]) -> list[Ref]:
    """A test must look these up in their modules, since an import would give the old object."""
    attributes = ((r.owner, r.name) for r in resets if isinstance(r, Rebind | Unbind))
    return [(o.ref[0], name) for o, name in attributes if isinstance(o, Name) and not o.ref[1]]


def lead_up(program: Program, body: Body) -> Invocation:
    """Add the statements of the program's preludes, and return its main call."""
    used = locals_in(program)
    for node in preludes(program):
        if isinstance(node, Let) and node.name not in used:  # linters reject an unused name
            node = node.value if isinstance(node.value, Invocation | Enter) else node
        match node:
            case Argv(children=(words,)):
                argv = Rebind(Name(("sys", "")), "argv", ListOf(("program", *children_of(words))))
                body.statements += reset_statements([argv], body)
            case Environ():
                body.statements += reset_statements([SetVariable(node.name, node.value)], body)
            case TimeZone():
                body.statements.append([TIME_ZONE_FIXTURE, Group("(", [string(node.name)], ")")])
            case LogLevel():
                level: Text = [f"{body.imports.name(('logging', ''))}.{node.value!s}"]
                named: list[Text] = [["logger=", *string(node.name)]] if node.name else []
                body.statements.append(["caplog.set_level", Group("(", [level, *named], ")")])
            case Let():
                body.locals[node.name] = body.bind(node.value, node.name)
            case Patch():
                body.statements.append(patch(node, body))
            case Enter():
                body.enter(body.expression(node.children[0]))
            case Call() if definition := class_statement(node, body):
                body.statements += definition
            case Invocation():
                body.statements.append(body.as_statement(body.call(node), node))
            case _:
                body.expression(node)  # a file or a fixture, which only has to be mentioned
    return main_call(program)


def fixtures_of(case: Case) -> list[str]:
    patches = any(not isinstance(reset, ClearCache) for reset in case.resets)
    needs = {
        "monkeypatch": case.uses_files or patches or contains(case.program, Argv, Environ, Patch),
        "tmp_path": case.uses_files,
        "caplog": contains(case.program, LogLevel),
        TIME_ZONE_FIXTURE: contains(case.program, TimeZone),
    }
    own = [name for name, is_needed in needs.items() if is_needed]
    return list(dict.fromkeys([*fixtures_in(case.program), *own]))


def fixtures_in(program: Program) -> list[str]:
    return [term.name for _, term in walk(program) if isinstance(term, Fixture)]


def state_fixture(resets: Sequence[Reset], imports: Imports) -> list[str]:
    statements = reset_statements(resets, Body(imports, live=rebound_names(resets)))
    return _autouse("_fresh_global_state(monkeypatch)", statements, imports)


def cache_fixture(resets: Sequence[ClearCache], imports: Imports) -> list[str]:
    body = Body(imports)
    clearing: list[Text] = [[*body.expression(r.function), ".cache_clear()"] for r in resets]
    return _autouse("_empty_caches()", [*clearing, ["yield"], *clearing], imports)


def time_zone_fixture(imports: Imports) -> list[str]:
    modules = {name: imports.name((name, "")) for name in ("pytest", "time")}
    return _TIME_ZONE_SOURCE.format(**modules).split("\n")


def _autouse(signature: str, statements: Iterable[Text], imports: Imports) -> list[str]:
    return [
        f"@{imports.name(('pytest', 'fixture'))}(autouse=True)",
        f"def {signature}:",
        *(line for text in statements for line in lay_out(text, 4)),
    ]


def _patch(method: str, *arguments: Text) -> Text:
    return [f"monkeypatch.{method}", Group("(", list(arguments), ")")]
