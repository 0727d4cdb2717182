"""Would a case's test fail, as it will be written, on the code that is now in place?

This gives the meaning of what `render/statements.py` prints. Where it cannot tell, as when the
guard stops a call, the test is taken to pass: a kill is claimed only when it was seen.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from ..assertions.signals import Signals
from ..protocol.cases import TINY, Case, Fact, Failure, Relation, Symptom
from ..protocol.messages import HANGS
from ..sandbox.limits import EXHAUSTS_MEMORY
from ..sandbox.runner import Ending, Run, Runner
from ..terms.evaluation import evaluate, resolve
from ..terms.nodes import RESULT, Local, Name, Node, Term, Variable, argument_variable, last_name
from ..terms.scene import SCENE

#: The default tolerances of `pytest.approx`.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-12


def _is_close(value: Any, expected: Any) -> bool:
    tolerance = _RELATIVE * abs(expected)
    return bool(abs(value - expected) <= max(tolerance, _ABSOLUTE * (abs(expected) >= TINY)))


#: Each takes the subject's value and the expected one.
RELATIONS: dict[Relation, Callable[[Any, Any], object]] = {
    Relation.EQUALS: lambda value, expected: value == expected,
    Relation.IS: lambda value, expected: value is expected,
    Relation.APPROX: _is_close,
    Relation.IS_INSTANCE: isinstance,
    Relation.IS_NAN: lambda value, _: math.isnan(value),
    Relation.IS_CALLABLE: lambda value, _: callable(value),
    Relation.STARTS_WITH: lambda value, expected: value.startswith(expected),
    Relation.CONTAINS: lambda value, expected: expected in value,
    Relation.LACKS: lambda value, expected: expected not in value,
}


def is_fatal(run: Run) -> bool:
    """It does not end, or not within the memory, so that no test of it would pass."""
    return run.ending is Ending.STOPPED and run.obstacle in (HANGS, EXHAUSTS_MEMORY)


def check(runner: Runner, case: Case, facts: Sequence[Fact]) -> tuple[Run, Failure | None]:
    """Run the case's program, and give the first thing that a test of these facts would fail on."""
    signals = Signals(runner.loader.paths)
    with (
        signals.listening(),
        warnings.catch_warnings(record=True) as warned,
        runner.stage.with_mocks(),
    ):
        run = runner.run(case.program, lambda _: warned.clear())
    if run.ending is Ending.STOPPED:
        return run, Symptom.NEVER_ENDS if is_fatal(run) else None
    symptom = runner.attempt(partial(_symptom, case, run, warned), Symptom.ENDING)
    if symptom or run.call is None:
        return run, symptom
    arguments = [*run.call.arguments, *run.call.keywords.values()]
    values: dict[Term, Any] = {argument_variable(i): value for i, value in enumerate(arguments)}
    values |= {
        RESULT: run.value,
        Variable("output"): signals.output.text(),
        Variable("errors"): signals.errors.text(),
        Variable("caught"): SimpleNamespace(value=run.error),
        Variable("caplog"): SimpleNamespace(text="\n".join(signals.messages)),
    }
    for fact in facts:
        if not runner.attempt(partial(_holds, fact, values), False):
            return run, None if runner.guard.obstacle else fact
    return run, None


def _symptom(case: Case, run: Run, warned: Sequence[warnings.WarningMessage]) -> Symptom | None:
    """What `pytest.raises` and `pytest.warns` would object to."""
    error = run.error
    if not (isinstance(error, resolve(case.raises)) if case.raises else error is None):
        return Symptom.ENDING
    if case.warns:
        texts = [str(w.message) for w in warned if issubclass(w.category, resolve(case.warns))]
        if not texts:
            return Symptom.ENDING
        if case.warning.strip() and not any(case.warning in text for text in texts):
            return Symptom.MESSAGE
    if not case.message.strip():
        return None
    searched = "\n".join([str(error), *getattr(error, "__notes__", ())])
    return None if case.message in searched else Symptom.MESSAGE


def _holds(fact: Fact, values: Mapping[Term, Any]) -> bool:
    if isinstance(fact.about, tuple):  # a global, whose name `resolve` would look up only once
        owner = resolve((fact.about[0], fact.about[1].rpartition(".")[0]))
        values = {**values, Name(fact.about): getattr(owner, last_name(fact.about))}
    subject, expected = (evaluate(_bound(term, values)) for term in (fact.subject, fact.expected))
    return bool(RELATIONS[fact.relation](subject, expected))


def _bound(term: Term, values: Mapping[Term, Any]) -> Term:
    """The term with the test's variables turned into locals of the scene."""
    if not isinstance(term, Node):
        return term
    if term.children:
        return term.having(*(_bound(child, values) for child in term.children))
    if term not in values:
        return term
    name = repr(term)  # no program has a local of such a name
    SCENE.locals[name] = values[term]
    return Local(name)
