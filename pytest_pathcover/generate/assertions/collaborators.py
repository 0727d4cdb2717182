"""What a call did to its stand-ins: the calls that are its effect, and the attributes it set.

An assertion needs a name for the stand-in, so `with_names` first gives each a `Let`.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

from ..inputs.catalog import Catalog
from ..protocol.cases import Fact, Relation, Weakness
from ..terms.evaluation import evaluate
from ..terms.from_values import InexpressibleError
from ..terms.nodes import (
    After,
    Call,
    Invocation,
    It,
    Keyword,
    Lambda,
    Let,
    ListOf,
    Local,
    Name,
    Node,
    Program,
    Reference,
    Term,
    attribute,
    bare,
    is_private,
    last_name,
    main_call,
    preludes,
)
from ..terms.stand_ins import (
    ABSENT,
    BAGS,
    EFFECT,
    MOCK,
    NO_SPEC,
    RETURNS,
    Callee,
    Patch,
    StandIn,
    Subclass,
    is_record,
    is_special,
    is_unspecified,
)
from ..terms.trees import children_of, contains, walk
from .describer import Describer

#: Methods that only ask. That their answers were used shows in the result.
_QUERY = re.compile(r"(get|is|has|can|should|find|exists|count|list|read|as|to|in|json)(_.*)?")
#: Calls that a test would not care about.
_INCIDENTAL = frozenset({"debug", "info", "warning", "error", "exception", "log"})
#: More functions than this, or more calls of one, bury what the test is about.
_MAX_CALLEES, _MAX_CALLS = 5, 4
_CALL_RECORDS = ("call_count", "call_args", "call_args_list")
_MOCKS_OWN = frozenset({"method_calls"})
#: What to take off the name of a function, for a name for its result.
_VERB = re.compile(r"^_*(get|find|load|fetch|create|make|new|open|build)_")
_ANY = Name((MOCK, "ANY"))


def with_names(program: Program, catalog: Catalog) -> Program:
    """The same program, with each stand-in made by a prelude just before its first use.

    One that is only passed on becomes a word, which an assertion can show as it is.
    """
    if not contains(program, StandIn):
        return program
    steps: list[Node] = []
    taken = {step.name for step in preludes(program) if isinstance(step, Let)}
    # In a class body, `step = step` would find no name.
    members = {name for _, t in walk(program) if isinstance(t, Subclass) for name in t.members}

    def lifted(term: Term, hint: str, parent: Node | None) -> Term:
        if not isinstance(term, Node) or isinstance(term, Lambda):
            return term
        if isinstance(term, Keyword):
            return term.having(lifted(term.value, hint, parent))
        if is_unspecified(term):
            return hint.strip("_") or "abc"
        hints = _hints(term, hint, catalog)
        new = term.having(*(lifted(c, h, term) for c, h in zip(term.children, hints, strict=True)))
        if not isinstance(new, StandIn) or _stays_in(new, parent) or contains(new, It):
            return new
        stem = _stem(new, hint, parent)
        stem = f"mock_{stem}" if stem in members else stem
        name = next(n for k in range(999) if (n := stem + "_" * k) not in taken)
        taken.add(name)
        steps.append(Let(name, new))
        return Local(name)

    for step in [*preludes(program), main_call(program)]:
        steps.append(cast(Node, lifted(step, "", None)))
    named = functools.reduce(lambda rest, first: After((first, rest)), reversed(steps))
    return cast(Program, named)


def _hints(node: Node, hint: str, catalog: Catalog) -> Iterator[str]:
    """A name for each child. One that has none is named after its class."""
    entry = catalog.entry_of(node) if isinstance(node, Invocation) else None
    for index, child in enumerate(node.children):
        if isinstance(child, Keyword):
            yield _VERB.sub("", hint) if child.name in (RETURNS, EFFECT) else child.name
        elif isinstance(node, Invocation):
            parameter = entry.parameter(node, index) if entry else None
            yield parameter.name if parameter else "" if entry else last_name(node.ref)
        else:
            yield last_name(node.ref) if isinstance(node, Patch) else hint.removesuffix("s")


def _stem(node: StandIn, hint: str, parent: Node | None) -> str:
    if isinstance(parent, Patch | Subclass) and isinstance(node, Callee):
        return f"mock_{hint.strip('_')}"
    is_result = isinstance(parent, Callee) and node.ref != NO_SPEC
    is_named = hint.strip("_").isidentifier() and not is_result
    return hint if is_named else last_name(node.ref) or "stand_in"


def _stays_in(node: StandIn, parent: Node | None) -> bool:
    """Is it reached by a name already?"""
    is_attribute = node.ref == NO_SPEC and (is_record(node) or not isinstance(parent, Callee))
    is_member = isinstance(parent, StandIn) and (isinstance(node, Callee) or is_attribute)
    return is_member or isinstance(parent, Let)


def named_parts(program: Program) -> list[tuple[Term, StandIn]]:
    """Each stand-in that an assertion can name, with that name. Outer ones come first."""
    lets = (step for step in preludes(program) if isinstance(step, Let))
    parts: list[tuple[Term, StandIn]] = [
        (Local(let.name), let.value) for let in lets if isinstance(let.value, StandIn)
    ]
    for way, node in parts:
        members = node.members.items()
        parts += [(attribute(way, n), v) for n, v in members if isinstance(v, StandIn)]
    return parts


def named_objects(program: Program) -> list[tuple[Term, Any]]:
    """Of the scene that is open. The code may have put something else in the place of some."""
    return [(way, value) for way, _, value in _present(program)]


def _present(program: Program) -> Iterator[tuple[Term, StandIn, Any]]:
    for way, node in named_parts(program):
        with suppress(AttributeError):
            value = evaluate(way)
            if type(value).__module__ in (MOCK, *(module for module, _ in BAGS)):
                yield way, node, value


def call_counts(program: Program) -> dict[Term, int]:
    """By the term for each mock that can be called."""
    return {way: m.call_count for way, node, m in _present(program) if isinstance(node, Callee)}


def without_own_calls(facts: list[Fact], program: Program, counts: dict[Term, int]) -> list[Fact]:
    """`counts` are from just after the main call. To look at an object may call a mock that it
    holds, and what a test then counted would depend on its other assertions."""
    disturbed = {way for way, count in call_counts(program).items() if count != counts.get(way)}
    subjects = {attribute(way, name) for way in disturbed for name in _CALL_RECORDS}
    return [fact for fact in facts if fact.subject not in subjects] if subjects else facts


def change_facts(program: Program, describer: Describer) -> list[Fact]:
    """The attributes that the code has set, and the plain containers that it has changed."""
    facts = []
    for way, node, value in _present(program):
        for name, part in vars(value).items():
            given = node.members.get(name, ABSENT)
            is_data = not contains(given, Reference)
            if name[0] == "_" or name in _MOCKS_OWN or not is_data:
                continue
            with suppress(InexpressibleError):
                if (now := describer.literal(part)) != given:
                    relation = (
                        Relation.IS if part is None or type(part) is bool else Relation.EQUALS
                    )
                    facts.append(
                        Fact("changes", Weakness.EXACT, attribute(way, name), relation, now)
                    )
    return facts


def call_facts(program: Program, describer: Describer) -> list[Fact]:
    patched = {step.children[0] for step in preludes(program) if isinstance(step, Patch)}
    effects = [
        (way, mock.call_args_list)
        for way, node, mock in _present(program)
        if isinstance(node, Callee) and mock.called
        if way in patched or _is_effect(way, node, mock)
    ]
    facts = []
    for number, (way, calls) in enumerate(effects[-_MAX_CALLEES:]):
        about, count = f"calls {number}", attribute(way, "call_count")
        expected = ListOf(tuple(_call(made, describer) for made in calls[:_MAX_CALLS]))
        given = {bare(part) for made in expected.children for part in children_of(made)}
        if len(calls) <= _MAX_CALLS and given != {_ANY}:
            subject = attribute(way, "call_args_list")
            facts.append(Fact(about, Weakness.EXACT, subject, Relation.EQUALS, expected))
        facts.append(Fact(about, Weakness.PARTIAL, count, Relation.EQUALS, len(calls)))
    return facts


def other_call_facts(program: Program, describer: Describer) -> list[Fact]:
    """The calls that only ask or were not made, and the last of many. A mutant may need them."""
    facts = []
    for way, node, mock in _present(program):
        name = way.name if isinstance(way, Local) else last_name(cast(Invocation, way).ref)
        is_public = name not in _INCIDENTAL and not name.startswith("_")
        if not isinstance(node, Callee) or not is_public:
            continue
        if mock.call_count > _MAX_CALLS:
            last, subject = _call(mock.call_args, describer), attribute(way, "call_args")
            facts.append(Fact("calls", Weakness.EXACT, subject, Relation.EQUALS, last))
        else:
            calls = ListOf(tuple(_call(made, describer) for made in mock.call_args_list))
            subject = attribute(way, "call_args_list")
            facts.append(Fact("calls", Weakness.EXACT, subject, Relation.EQUALS, calls))
    return facts


def _is_effect(way: Term, callee: Callee, mock: Any) -> bool:
    name = way.name if isinstance(way, Local) else last_name(cast(Invocation, way).ref)
    if name in _INCIDENTAL or is_special(name) or is_private(name):
        return False
    return not callee.children or (not _QUERY.fullmatch(name) and any(mock.call_args))


def _call(made: Any, describer: Describer) -> Call:
    def expected(value: Any) -> Term:
        with suppress(InexpressibleError):
            if not describer.names_hidden(term := describer.literal(value)):
                return term
        return _ANY

    named = (Keyword(name, expected(value)) for name, value in made.kwargs.items())
    return Call((MOCK, "call"), (*map(expected, made.args), *named))
