"""One case as the body of a test: arrange, act, assert."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..protocol.cases import HEAD, TINY, Case, Fact, Finish, Relation
from ..terms.nodes import (
    IT,
    RESULT,
    Call,
    Invocation,
    Lambda,
    Local,
    Method,
    Name,
    Pair,
    Program,
    Ref,
    Variable,
    argument_variable,
    bare,
    last_name,
    main_call,
    rewrapped,
)
from ..terms.trees import contains, walk
from .arranging import fixtures_in, fixtures_of, lead_up, rebound_names, reset_statements
from .expressions import OPERATORS, Body, is_statement
from .imports import Imports
from .layout import WIDTH, Group, Text, flat, lay_out, lay_out_statements, opens_block, string
from .stand_ins import called_once

#: More assertions than this about one value bury the rest.
_FACTS_PER_VARIABLE = 8
#: The variables that hold what was printed, each with the stream's name in `capsys`.
_STREAMS = {"output": "out", "errors": "err"}
#: Stands for the message in the test of a table, whose rows have theirs in the column `message`.
MESSAGE = "\0message"


class TestBody(NamedTuple):
    fixtures: list[str]
    lines: list[str]


def strongest(facts: Collection[Fact]) -> list[Fact]:
    """For each variable its strongest facts. A class alone says too little to stop there."""
    by_variable = defaultdict(list)
    for fact in facts:
        by_variable[fact.about].append(fact)
    kept = []
    for group in by_variable.values():
        kinds = [
            fact
            for fact in group
            if fact.relation in (Relation.IS_INSTANCE, Relation.IS_CALLABLE)
            and isinstance(fact.subject, Variable | Name)
        ]
        values = [fact for fact in group if fact not in kinds]
        best = min((fact.weakness for fact in values), default=0)
        values = [fact for fact in values if fact.weakness == best][:_FACTS_PER_VARIABLE]
        kept += [fact for fact in kinds[:1] if not fact.weakness or not values] + values
    return kept


def asserted(case: Case) -> list[Fact]:
    """Just the facts that its test asserts."""
    facts = strongest(case.facts)
    standing = *case.facts, *case.reserve
    facts += [fact for fact in case.telling if fact in standing and fact not in facts]
    has_result = not is_statement(main_call(case.program))
    return [fact for fact in facts if has_result or fact.about != "result"]


def one_line(program: Program) -> str:
    body = Body(Imports())
    main = lead_up(program, body)
    last = body.call(main)
    steps = (flat(text) + (" " if opens_block(text) else "; ") for text in body.statements)
    return "".join(step.lstrip() for step in steps if step != "; ").replace(":; ", ": ") + flat(
        last
    )


def _expecting(function: str, kind: Ref, message: str, imports: Imports) -> Text:
    arguments: list[Text] = [[imports.name(kind)]]
    if message.strip():
        arguments.append(["match=", *_pattern(message, imports)])
    return [imports.name(("pytest", function)), Group("(", arguments, ")")]


def _pattern(message: str, imports: Imports) -> Text:
    if message == MESSAGE:
        return [f"{imports.name(('re', 'escape'))}(message)"]
    escaped = re.sub(r"([\\.^$*+?{}\[\]|()])", r"\\\1", message)
    is_short = len(escaped) <= WIDTH - len('        match=r"",')
    if (
        escaped != message
        and is_short
        and escaped.isascii()
        and escaped.isprintable()
        and '"' not in escaped
    ):
        return [f'r"{escaped}"']
    return (
        string(escaped)
        if escaped == message
        else [imports.name(("re", "escape")), Group("(", [string(message)], ")")]
    )


def test_body(case: Case, imports: Imports, avoided: Collection[str]) -> TestBody:
    body = Body(
        imports,
        [*avoided, *fixtures_in(case.program), *_STREAMS, "caught", "caplog"],
        live=[fact.about for fact in case.facts if isinstance(fact.about, tuple)]
        + rebound_names(case.resets),
    )
    facts, fixtures = asserted(case), fixtures_of(case)
    if case.uses_files:
        body.statements.append(["monkeypatch.chdir(tmp_path)"])
    body.statements += reset_statements(case.resets, body)
    main = main_call(case.program)
    act = _act(case, lead_up(case.program, body), facts, body)
    arranged, indent = lay_out_statements(body.statements, 4)
    body.statements = []
    prelude, act = _finished(case, act, imports, indent)
    on_result = [fact for fact in facts if fact.about == "result"]
    managers = [_expecting("warns", case.warns, case.warning, imports)] if case.warns else []
    if case.raises:
        is_named = any(fact.about == "error" for fact in facts)
        raises = _expecting("raises", case.raises, case.message, imports)
        managers.append([*raises, " as caught"] if is_named else raises)
    if case.finish is Finish.WITH:
        managers.append([*act, " as result" * bool(on_result)])
        act = ["pass"]
    elif len(facts) == 1 and on_result and not managers and _reads_inline(facts[0], act, main):
        body.variables[RESULT], act = flat(act), []
    else:
        act = ["result = ", *act] if on_result else body.as_statement(act, main)
    lines = list(prelude)
    if managers:
        joined = [part for manager in managers for part in (", ", *manager)][1:]
        lines += lay_out(["with ", *joined, ":"], indent)
    lines += lay_out(act, indent + 4 * bool(managers)) if act else []
    for name, stream in _STREAMS.items():
        if any(fact.about == name for fact in facts):
            fixtures.append("capsys")
            lines += lay_out([f"{name} = capsys.readouterr().{stream}"], indent)
    fixtures += ["caplog"] * any(fact.about == "log" for fact in facts)
    assertions = dict.fromkeys(tuple(assertion_lines(fact, body, indent)) for fact in facts)
    lines += [line for assertion in assertions for line in assertion]
    is_apart = bool(prelude and arranged and arranged[-1] and not arranged[-1].endswith(":"))
    return TestBody(list(dict.fromkeys(fixtures)), arranged + [""] * is_apart + lines)


def _reads_inline(fact: Fact, act: Text, main: Invocation) -> bool:
    if isinstance(main, Method) and last_name(main.ref) in OPERATORS:
        return False
    if isinstance(fact.expected, Variable):
        return fact.subject == RESULT or len(flat(act)) < WIDTH // 3
    if contains(fact.expected, Local):  # only the test's own body knows its name
        return False
    expected = Body(Imports()).expression(fact.expected)
    return len(flat(act)) + len(flat(expected)) < WIDTH - len("    assert  == ")


def _act(case: Case, main: Invocation, facts: list[Fact], body: Body) -> Text:
    """Give names to the receiver and to the arguments that are looked at or could raise."""
    looked_at = {
        t for f in facts for _, t in walk(Pair((f.subject, f.expected))) if isinstance(t, Variable)
    }
    receiver = None
    if not isinstance(main, Call):
        receiver = body.receiver(main, named=True)
        body.variables[argument_variable(0)] = flat(receiver)
    for index, child in list(enumerate(main.children))[not isinstance(main, Call) :]:
        value, variable = bare(child), argument_variable(index)
        may_raise = case.raises and isinstance(value, Invocation)
        if value == IT and receiver and last_name(main.ref) in OPERATORS:
            body.statements.append(["same = ", *receiver])  # linters reject `x == x`
            body.variables[variable] = "same"
            main = main.with_child(index, variable)
        elif variable in looked_at and isinstance(value, Lambda):  # linters reject `f = lambda`
            name = body.variables[variable] = body.new_variable(case.parameters[index])
            returned = body.expression(value.value) if value.children else ["x"]
            line = ["    pass"] if returned == ["None"] else ["    return ", *returned]
            body.statements += [[f"def {name}({value.name}):"], [*line], [""]]
            main = main.with_child(index, rewrapped(child, variable))
        elif variable in looked_at or may_raise:
            with body.receiving(receiver):
                body.variables[variable] = flat(body.bind(value, case.parameters[index]))
            main = main.with_child(index, rewrapped(child, variable))
    return body.call(main, receiver)


def _finished(case: Case, act: Text, imports: Imports, indent: int) -> tuple[list[str], Text]:
    """Any lines to put first, and the expression that runs the code behind a lazy result."""

    def wrapped(name: str, *arguments: Text) -> Text:
        return [name, Group("(", list(arguments), ")")]

    if case.finish is Finish.LIST:
        is_iter = act[0] == "iter" and isinstance(act[1], Group)
        return [], ["list", *act[1:]] if is_iter else wrapped("list", act)
    if case.finish is Finish.HEAD:
        return [], wrapped("list", wrapped(imports.name(("itertools", "islice")), act, [str(HEAD)]))
    if case.finish in (Finish.NOTHING, Finish.WITH):
        return [], act
    run = imports.name(("asyncio", "run"))
    if case.finish is Finish.AWAIT and last_name(main_call(case.program).ref)[:2] != "__":
        return [], wrapped(run, act)
    inside: list[Text] = [["return await ", *act]]
    if case.finish is Finish.ASYNC_LIST:
        inside = [["return [item async for item in ", *act, "]"]]
    elif case.finish is Finish.ASYNC_WITH:
        inside = [["async with ", *act, " as value:"], ["    return value"]]
    inner = (line for text in inside for line in lay_out(text, indent + 4))
    lines = [*lay_out(["async def main():"], indent), *inner, ""]
    return lines, wrapped(run, ["main", Group("(", [], ")")])


def assertion_lines(fact: Fact, body: Body, indent: int = 4) -> Iterator[str]:
    if assertion := called_once(fact, body):
        yield from lay_out(assertion, indent)
        return
    subject, expected = body.expression(fact.subject), body.expression(fact.expected)
    name = body.imports.name
    if fact.relation in (Relation.EQUALS, Relation.IS):
        claim = [*subject, f" {fact.relation.value} ", *expected]
    elif fact.relation is Relation.APPROX:
        arguments = [expected]
        if isinstance(fact.expected, float) and abs(fact.expected) < TINY:
            arguments += [["rel=1e-6"], ["abs=0"]]  # `abs` alone would switch `rel` off
        claim = [*subject, " == ", name(("pytest", "approx")), Group("(", arguments, ")")]
    elif fact.relation in (Relation.CONTAINS, Relation.LACKS):
        claim = [*expected, f" {fact.relation.value} ", *subject]
    elif fact.relation is Relation.STARTS_WITH:
        claim = [*subject, ".startswith", Group("(", [expected], ")")]
    elif fact.relation is Relation.IS_INSTANCE:
        claim = ["isinstance", Group("(", [subject, expected], ")")]
    else:
        function = "callable" if fact.relation is Relation.IS_CALLABLE else name(("math", "isnan"))
        claim = [function, Group("(", [subject], ")")]
    statements, body.statements = body.statements, []
    for text in [*statements, ["assert ", *claim]]:
        yield from lay_out(text, indent)
