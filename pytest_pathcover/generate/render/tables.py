"""Cases that differ only in their values, as the rows of one parametrized test."""

from __future__ import annotations

import builtins
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from keyword import iskeyword

from ..protocol.cases import Case, Finish, Relation
from ..terms.nodes import (
    RESULT,
    Call,
    Display,
    Flags,
    Keyword,
    Name,
    Node,
    Pair,
    Term,
    argument_variable,
    bare,
    keyword_of,
    main_call,
    rewrapped,
)
from ..terms.trees import walk
from .expressions import Body
from .imports import RESERVED, Imports
from .layout import Group, Text, lay_out, string
from .statements import strongest

#: From this many like tests on, a table is less to read than the repetition.
_MIN_ROWS = 3


def group_rows(cases: Mapping[int, Case]) -> Iterator[list[int]]:
    """The keys of the cases of each test function: several for a table, and otherwise one."""
    tables = defaultdict(list)
    for position, case in cases.items():
        tables[_table_key(case) or position].append(position)
    for positions in tables.values():
        yield from [positions] if len(positions) >= _MIN_ROWS else ([p] for p in positions)


class Table:
    """`names` are the words that each case would have in the name of a test of its own."""

    def __init__(self, cases: Sequence[Case], names: Sequence[str]) -> None:
        self._cases = cases
        self.ids = [words.partition("when_")[2] or words or "plain" for words in names]
        main = main_call(cases[0].program)
        keywords = [child.name for child in main.children if isinstance(child, Keyword)]
        #: What tells this table from the function's other tests.
        self.words = ["raises" * bool(cases[0].raises), *["with", *keywords] * bool(keywords)]

    def lines(self, name: str, imports: Imports, avoided: Collection[str]) -> list[str]:
        first = self._cases[0]
        main, body = main_call(first.program), Body(imports)
        columns = _columns(first, avoided)
        rows: list[Text] = []
        for case, label in zip(self._cases, self.ids, strict=True):
            values = [bare(c) for c in case.program.children]
            last = (
                string(case.message)
                if case.raises
                else body.expression(strongest(case.facts)[0].expected)
            )
            cells: list[Text] = [*map(body.expression, values), last, ["id=", f'"{label}"']]
            rows.append([imports.name(("pytest", "param")), Group("(", cells, ")")])
        body.variables |= {argument_variable(index): name for index, name in enumerate(columns)}
        variables = [argument_variable(index) for index in range(len(main.children))]
        children = zip(main.children, variables, strict=True)
        act = body.call(main.having(*(rewrapped(c, v) for c, v in children)))
        if first.raises:
            raises, escape = (imports.name(r) for r in (("pytest", "raises"), ("re", "escape")))
            arguments: list[Text] = [[imports.name(first.raises)], [f"match={escape}(message)"]]
            lines = lay_out([f"with {raises}", Group("(", arguments, ")"), ":"], 4)
            lines += lay_out(act, 8)
        else:
            act = ["list", Group("(", [act], ")")] if first.finish is Finish.LIST else act
            relation = strongest(first.facts)[0].relation.value
            lines = lay_out(["assert ", *act, f" {relation} expected"], 4)
        table: list[Text] = [
            [Group("(", [string(c) for c in columns], ")")],
            [Group("[", rows, "]")],
        ]
        return [
            *lay_out(["@pytest.mark.parametrize", Group("(", table, ")")]),
            *lay_out([f"def {name}", Group("(", [[column] for column in columns], ")"), ":"]),
            *lines,
        ]


def _columns(case: Case, avoided: Collection[str]) -> list[str]:
    taken = {*avoided, *RESERVED, "message", "request", "list", "re", "self"}
    columns: list[str] = []
    for name in case.parameters:
        while name in taken or name in columns or hasattr(builtins, name) or iskeyword(name):
            name += "_"
        columns.append(name)
    return [*columns, "message" if case.raises else "expected"]


def _table_key(case: Case) -> object:
    """Cases with one key differ only in their values, and can be rows of a table."""
    program, facts = case.program, strongest(case.facts)
    if case.resets or case.uses_files or case.warns or not program.children:
        return None
    if not isinstance(program, Call) or not all(_is_plain(part) for _, part in walk(program)):
        return None
    slots = tuple(keyword_of(child) for child in program.children)
    if case.raises:
        return (
            (program.ref, slots, case.raises)
            if case.message and case.finish is Finish.NOTHING and not facts
            else None
        )
    if len(facts) != 1 or facts[0].subject != RESULT:
        return None
    is_plain = facts[0].relation in (Relation.EQUALS, Relation.IS) and case.finish in (
        Finish.NOTHING,
        Finish.LIST,
    )
    return (program.ref, slots, facts[0].relation, case.finish) if is_plain else None


def _is_plain(term: Term) -> bool:
    """Can it stand in a table, which is built when the file is imported?"""
    return not isinstance(term, Node) or isinstance(
        term, Display | Pair | Keyword | Name | Call | Flags
    )
