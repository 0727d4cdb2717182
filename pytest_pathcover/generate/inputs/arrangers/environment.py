"""The environment variables that the code names, with the values that it compares them with."""

from __future__ import annotations

from ...sandbox.runner import Run
from ...terms.nodes import Environ, Program, main_call, preludes
from ..arranger import Arranger
from ..frameworks import samples
from ..frameworks.edits import after
from ..provider import Source
from ..readings import Reading

_READERS = frozenset({"environ", "getenv"})
#: How often a variable that is set is unset again, and not given another value.
_UNSET = 0.25
#: A call that sets more variables than this would need too much set-up.
_MAX_RESTORED = 3
#: The worker points these at the scratch folder, and they must stay there.
_KEPT = frozenset({"HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"})


class Variables(Arranger):
    is_central = True

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        if not (read := _variables(source)):
            return None
        names = samples.some(list(read), source.random)
        return after([Environ(n, samples.text(n, read[n], source)) for n in names], program)

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        if not (read := _variables(source)):
            return None
        name, steps = source.random.choice(list(read)), preludes(program)
        kept = [step for step in steps if not (isinstance(step, Environ) and step.name == name)]
        if len(kept) == len(steps) or source.random.random() >= _UNSET:
            kept.insert(0, Environ(name, samples.text(name, read[name], source)))
        return after(kept, main_call(program))

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        """`monkeypatch` puts back a variable that it has set, whatever the call then does to it."""
        names = run.variables_left
        if not 0 < len(names) <= _MAX_RESTORED or not {*_KEPT, "TZ"}.isdisjoint(names):
            return None
        if not all(name.isidentifier() and name.isascii() for name in names):
            return None
        return after([Environ(name, "") for name in names], program)


def _variables(source: Source) -> dict[str, Reading]:
    words = source.scalars.near
    if _READERS.isdisjoint(words.variables) and _READERS.isdisjoint(words.attributes):
        return {}
    read = samples.near(source).named("environ").keys
    return {name: read[name] for name in read if name.isidentifier() and name not in _KEPT}
