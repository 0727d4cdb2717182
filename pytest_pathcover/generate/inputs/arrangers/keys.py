"""Give a call the key that it looked for in vain, in a dict or in its `**options`.

A `KeyError` names it, and so do many messages, such as "'title' is undefined".
"""

from __future__ import annotations

import re
from keyword import iskeyword

from ...sandbox.runner import Ending, Run
from ...terms.nodes import DictOf, Keyword, Program, keyword_of, main_call, pair, with_main_call
from ...terms.trees import replace_at, walk
from ..arranger import Arranger
from ..provider import Source
from ..shapes import ANY

#: How templates, schemas and the code's own checks name what they lack.
_LACKS = re.compile(
    r"""['"`](\w+)['"`] (?:is )?(?:undefined|missing|required|not (?:set|defined))"""
    r"""|(?:[Mm]issing|[Rr]equired)[\w ]{0,20}:? ['"`](\w+)['"`]"""
)


class Keys(Arranger):
    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        key, main = _lacking_key(run), main_call(program)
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


def _lacking_key(run: Run) -> object:
    if run.ending is Ending.CRASHED and type(run.error) is KeyError:
        return next(iter(run.error.args), None)
    if run.error is None or run.ending not in (Ending.RAISED, Ending.REJECTED):
        return None
    errors = filter(None, (run.error, run.error.__context__))
    texts = (text for error in errors for text in error.args if type(text) is str)
    return next((found[1] or found[2] for text in texts if (found := _LACKS.search(text))), None)
