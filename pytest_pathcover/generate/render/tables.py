"""Cases that differ only in their values, as the rows of one parametrized test.

The values are cut out of each case. Where what remains is the same, it is written once as any test
is, with a variable for each value that differs. So a table means what its cases would mean alone.
"""

from __future__ import annotations

import builtins
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from keyword import iskeyword
from typing import NamedTuple

from ..protocol.cases import TINY, Case, Fact, Relation
from ..terms import nodes
from ..terms.nodes import (
    RESULT,
    After,
    Attribute,
    Call,
    Display,
    Flags,
    Invocation,
    Keyword,
    Method,
    Name,
    Named,
    Node,
    OnReceiver,
    Pair,
    Program,
    Reference,
    Term,
    TupleOf,
    Variable,
    bare,
    last_name,
    main_call,
    rewrapped,
)
from ..terms.stand_ins import RETURNS, Patch, StandIn
from ..terms.trees import walk
from .expressions import Body, snake_case
from .imports import RESERVED, Imports
from .layout import Group, Text, lay_out, string
from .statements import MESSAGE, asserted, test_body

#: From this many like tests on, a table is less to read than the repetition. An extra test is there
#: for its values alone, so it joins even one other.
_MIN_ROWS, _MIN_ROWS_WITH_EXTRA = 3, 2
#: With more, nobody can tell which value is which.
_MAX_COLUMNS = 8
#: Their children are written as expressions, so that a variable may stand for one.
_OPEN = (Invocation, Display, Pair, Keyword, After, nodes.Then, nodes.Let, nodes.Enter)
_OPEN_WITH_A_NAME = (nodes.Environ, nodes.File, nodes.Lambda, StandIn, Patch)
#: What a test's body may call its own variables and fixtures.
_TAKEN = {*RESERVED, "request", "list", "re", "self", "output", "errors", "caught", "caplog"}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_HOLE = Variable("")

#: Gets a value and a name for it, and gives the term to put in its place.
_Cut = Callable[[Term, str], Term]


class _Cell(NamedTuple):
    value: Term
    name: str


def group_rows(cases: Mapping[int, Case], extra: Collection[int] = ()) -> Iterator[list[int]]:
    """The keys of the cases of each test function: several for a table, and otherwise one."""
    alike = defaultdict(list)
    for position, case in cases.items():
        outline, _ = _cut_out(case)
        details = outline.finish, outline.raises, outline.warns, outline.warning, outline.uses_files
        key = outline.program, outline.facts, outline.resets, bool(case.message.strip()), details
        alike[repr(key)].append(position)
    for positions in alike.values():
        least = _MIN_ROWS_WITH_EXTRA if any(p in extra for p in positions) else _MIN_ROWS
        columns = Table([cases[position] for position in positions]).width
        is_table = len(positions) >= least and 0 < columns <= _MAX_COLUMNS
        yield from [positions] if is_table else ([position] for position in positions)


class Table:
    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = cases
        self._cells = list(zip(*(_cut_out(case)[1] for case in cases), strict=True))
        self._varying = [
            index
            for index, column in enumerate(self._cells)
            if len({repr(cell.value) for cell in column}) > 1
        ]
        self._has_messages = len({case.message for case in cases}) > 1
        self.width = len(self._varying) + self._has_messages

    def lines(
        self, name: str, ids: Sequence[str], imports: Imports, avoided: Collection[str]
    ) -> list[str]:
        columns = self._column_names(avoided)
        fills = iter(
            Variable(columns[index]) if index in columns else column[0].value
            for index, column in enumerate(self._cells)
        )
        template = _with_values(self._cases[0], lambda value, name: next(fills))
        template = template._replace(message=MESSAGE) if self._has_messages else template
        names = [*columns.values(), *["message"] * self._has_messages]
        fixtures, body = test_body(template, imports, [*avoided, *names])
        writer = Body(imports)
        rows: list[Text] = []
        for row, (case, label) in enumerate(zip(self._cases, ids, strict=True)):
            cells = [writer.expression(self._cells[index][row].value) for index in columns]
            cells += [string(case.message)] * self._has_messages
            cells.append(["id=", f'"{label}"'])
            rows.append([imports.name(("pytest", "param")), Group("(", cells, ")")])
        heads: Text = [Group("(", [string(column) for column in names], ")")]
        table: list[Text] = [heads if len(names) > 1 else string(names[0]), [Group("[", rows, "]")]]
        parameters = Group("(", [[parameter] for parameter in (*fixtures, *names)], ")")
        return [
            *lay_out(["@pytest.mark.parametrize", Group("(", table, ")")]),
            *lay_out([f"def {name}", parameters, ":"]),
            *body,
        ]

    def _column_names(self, avoided: Collection[str]) -> dict[int, str]:
        """By the index of each column that varies."""
        program = self._cases[0].program
        own = (
            term.name for _, term in walk(program) if isinstance(term, nodes.Fixture | nodes.Let)
        )
        taken = {*avoided, *_TAKEN, *own, "message"} - {"expected"}
        names: dict[int, str] = {}
        for index in self._varying:
            stem = self._cells[index][0].name
            stem = stem if stem.isidentifier() and stem.isascii() else "value"
            stem += "_" * (stem in taken and stem not in names.values())
            stem += "_" * (hasattr(builtins, stem) or iskeyword(stem))
            options = [stem, *(f"{stem}_{n}" for n in range(2, len(taken) + 3))]
            names[index] = next(option for option in options if option not in taken)
            taken.add(names[index])
        return names


def _cut_out(case: Case) -> tuple[Case, list[_Cell]]:
    """The case with holes, and the values that were in them."""
    cells = []

    def cut(value: Term, name: str) -> Term:
        cells.append(_Cell(value, name))
        return _HOLE

    return _with_values(case, cut), cells


def _with_values(case: Case, cut: _Cut) -> Case:
    """A row is built when the file is imported, and outlives its test. So it holds an object only
    if the test sets nothing up, and a list only if the test is not seen to change anything."""
    facts = asserted(case)
    only_returns = all(fact.about == "result" for fact in facts)
    is_alone = not (case.needs_set_up or case.uses_files or isinstance(case.program, After))
    kinds: tuple[type[Node], ...] = (TupleOf, Flags, *(Name,) * (not case.needs_set_up))
    kinds += (Display, Pair) * only_returns
    objects = (Call, Keyword) * (only_returns and is_alone)
    if not all(_is_made_of(bare(c), kinds + objects) for c in main_call(case.program).children):
        objects = ()
    program = _program(case.program, case.parameters, kinds + objects, cut)
    inert = (Display, Pair, Name, Flags, *(Call, Keyword) * is_alone)
    cut_facts = tuple(
        fact
        if _has_a_form_of_its_own(fact)
        else fact._replace(
            expected=_term(fact.expected, _expected_name(fact, len(facts)), inert, cut)
        )
        for fact in facts
    )
    return case._replace(program=program, facts=cut_facts, telling=cut_facts)


def _program(
    program: Program, parameters: Sequence[str], kinds: tuple[type[Node], ...], cut: _Cut
) -> Program:
    if isinstance(program, After):
        first = _term(program.first, "value", kinds, cut)
        return After((first, _program(program.rest, parameters, kinds, cut)))
    names = list(parameters)
    if isinstance(program, OnReceiver):
        names[0] = snake_case(program.ref[1].rpartition(".")[0].rpartition(".")[2])
    if last_name(program.ref) == "__getattr__":  # the name is written after a dot
        return program
    pairs = zip(program.children, names, strict=True)
    return program.having(*(rewrapped(c, _term(bare(c), name, kinds, cut)) for c, name in pairs))


def _term(term: Term, name: str, kinds: tuple[type[Node], ...], cut: _Cut) -> Term:
    if not isinstance(term, Keyword | Pair) and _is_made_of(term, kinds):
        return cut(term, name)
    if not isinstance(term, _OPEN + _OPEN_WITH_A_NAME):
        return term
    if isinstance(term, Reference) and last_name(term.ref) == "__getattr__":
        return term
    if name.startswith("expected"):
        name = f"expected_{snake_case(term.name)}" if isinstance(term, Keyword) else name
    elif isinstance(term, Keyword) and term.name == RETURNS:
        name = f"{name}_result"
    elif isinstance(term, Keyword | nodes.Let | nodes.Environ):
        name = snake_case(term.name)
    elif isinstance(term, nodes.File):
        name = "text"
    elif isinstance(term, nodes.Assign):
        name = snake_case(last_name(term.ref))
    elif isinstance(term, Invocation):
        name = f"{snake_case(last_name(term.ref))}_argument"
    return term.having(*(_term(child, name, kinds, cut) for child in term.children))


def _is_made_of(term: Term, kinds: tuple[type[Node], ...]) -> bool:
    return all(isinstance(part, kinds) for _, part in walk(term) if isinstance(part, Node))


def _has_a_form_of_its_own(fact: Fact) -> bool:
    """A tiny float is compared with tolerances that a row cannot bring."""
    is_tiny = isinstance(fact.expected, float) and abs(fact.expected) < TINY
    return is_tiny and fact.relation is Relation.APPROX


def _expected_name(fact: Fact, count: int) -> str:
    subject = fact.subject
    if fact.relation is Relation.IS_INSTANCE:
        return "expected_type"
    if count == 1 or subject == RESULT:
        return "expected"
    parts = (part for _, part in walk(subject) if isinstance(part, Method))
    key = next((p.children[1] for p in parts if last_name(p.ref) == "__getitem__"), None)
    key = None if isinstance(subject, Attribute) else key  # a field's name says more
    if type(key) is int and 0 <= key < len(_ORDINALS):
        return f"expected_{_ORDINALS[key]}"
    if type(key) is str and key.isidentifier():
        return f"expected_{snake_case(key)}"
    if isinstance(subject, Reference):
        return f"expected_{snake_case(last_name(subject.ref))}"
    return f"expected_{subject.name}" if isinstance(subject, Named) else "expected"
