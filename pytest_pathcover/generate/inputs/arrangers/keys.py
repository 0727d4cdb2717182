"""Give a call the key that it looked for in vain, in a dict or in its `**options`."""

from __future__ import annotations

from keyword import iskeyword

from ...sandbox.runner import Ending, Run
from ...terms.nodes import DictOf, Keyword, Program, keyword_of, main_call, pair, with_main_call
from ...terms.trees import replace_at, walk
from ..arranger import Arranger
from ..provider import Source
from ..shapes import ANY


class Keys(Arranger):
    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        if run.ending is not Ending.CRASHED or type(run.error) is not KeyError:
            return None
        key, main = next(iter(run.error.args), None), main_call(program)
        if type(key) is not str or not key.isidentifier() or iskeyword(key):
            return None
        known = source.pools.by_name.get(key) or [source.value(ANY, 2)]
        value = source.random.choice(known)
        options = [
            replace_at(main, place, term.having(*term.children, pair(key, value)))
            for place, term in walk(main)
            if isinstance(term, DictOf) and key not in dict(term.items)
        ]
        entry = source.catalog.entry_of(main)
        is_open = entry and any(p.kind is p.kind.VAR_KEYWORD for p in entry.parameters)
        if is_open and key not in map(keyword_of, main.children):
            options.append(main.having(*main.children, Keyword(key, value)))
        return with_main_call(program, source.random.choice(options)) if options else None
