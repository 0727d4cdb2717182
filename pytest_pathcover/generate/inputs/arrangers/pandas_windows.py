"""Series that belong together get one length, and windows that fit into it.

A default window of 14 rows needs a series that nobody would read. People pass a small one.
"""

from __future__ import annotations

from ...terms.nodes import Call, Invocation, Keyword, Program, bare, keyword_of, rewrapped
from ...terms.trees import children_of, replace_at, walk
from ..arranger import Arranger
from ..frameworks.columns import length
from ..provider import Source
from ..providers.pandas_data import FRAME, SERIES, series

#: Windows that leave room for a few steps in a short series.
_WINDOWS = (1, 2, 2, 2, 3)
#: How often the whole numbers of a call are made so small.
_SMALL = 0.7


class Windows(Arranger):
    library = "pandas"

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        for place, term in walk(program):
            if isinstance(term, Invocation) and any(map(_is_data, term.children)):
                return replace_at(program, place, _fitted(term, source))
        return None

    arrange = begin


def _is_data(argument: object) -> bool:
    value = argument.value if isinstance(argument, Keyword) else argument
    return isinstance(value, Call) and value.ref in (SERIES, FRAME)


def _fitted(node: Invocation, source: Source) -> Invocation:
    random = source.random
    lengths = {
        index: len(children_of(value.children[0]))
        for index, child in enumerate(node.children)
        if isinstance(value := bare(child), Call) and value.ref == SERIES and value.children
    }
    if len(set(lengths.values())) > 1:
        rows = max(length(source), length(source))
        for index in lengths:
            node = node.with_child(index, rewrapped(node.children[index], series(rows, source)))
    entry = source.catalog.entry_of(node)
    if entry is None or random.random() >= _SMALL:
        return node
    positional = sum(keyword_of(child) is None for child in node.children)
    for parameter in entry.parameters[positional - (not isinstance(node, Call)) :]:
        if type(parameter.default) is int and parameter.default > max(_WINDOWS):
            others = [child for child in node.children if keyword_of(child) != parameter.name]
            node = node.having(*others, Keyword(parameter.name, random.choice(_WINDOWS)))
    return node
