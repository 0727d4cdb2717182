"""The pytest test that walks a model's tours."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ..introspection import signature_of
from .machine import Machine, TourStep
from .scripts.evaluation import Values, perform

if TYPE_CHECKING:
    import pytest

_TOUR = "pathcover_tour"
_STEPS_SHOWN = 30


def make_test(cls: type, machine: Machine) -> Callable[..., None]:
    """Its signature names every fixture of the model, so that pytest sets up and varies them."""
    methods = dict.fromkeys([*machine.states, *(t.name for t in machine.transitions)])
    wants = {name: _fixtures(cls, name) for name in methods}

    def test_tour(self: object, /, **fixtures: Any) -> None:
        __tracebackhide__ = True
        import pytest

        def call(name: str) -> None:
            __tracebackhide__ = True
            getattr(self, name)(**{fixture: fixtures[fixture] for fixture in wants[name]})

        tour = fixtures[_TOUR]
        if isinstance(tour, str):
            pytest.fail(f"{machine.name}: {tour}", pytrace=False)
        values: Values = {}
        perform(machine.setup.actions, values)
        if values:
            vars(self)["variables"] = MappingProxyType(values)
        taken, checking = 0, True
        try:
            call(machine.start)
            for step in tour:
                taken, checking = taken + 1, False
                call(step.transition.name)
                perform(step.transition.rule.actions, values)
                checking = True
                call(step.target)
        except (Exception, pytest.fail.Exception) as error:
            in_full = fixtures["request"].config.getoption("verbose") > 0
            error.add_note(_history(machine, tour, taken, checking, in_full))
            if values:
                shown = ", ".join(f"{name} = {value!r}" for name, value in values.items())
                error.add_note(f"The model's variables: {shown}")
            raise

    names = dict.fromkeys(["self", "request", _TOUR, *(f for fs in wants.values() for f in fs)])
    signature = inspect.Signature([Parameter(n, Parameter.POSITIONAL_OR_KEYWORD) for n in names])
    vars(test_tour).update(__signature__=signature, __test__=True)
    return test_tour


def parametrize(metafunc: pytest.Metafunc, machine: Machine) -> None:
    """A model without tours becomes one failing test, so the rest of the suite still runs."""
    if _TOUR in metafunc.fixturenames:
        from .agreement import agreed_tours

        tours = agreed_tours(machine, metafunc.config)
        if isinstance(tours, str):
            metafunc.parametrize(_TOUR, [tours], ids=["none"])
        else:
            metafunc.parametrize(_TOUR, tours, ids=[str(n + 1) for n in range(len(tours))])


def _fixtures(cls: type, name: str) -> list[str]:
    """As for a test: the named parameters that have no default."""
    parameters = list(signature_of(getattr(cls, name)).parameters.values())
    if not isinstance(inspect.getattr_static(cls, name), staticmethod | classmethod):
        del parameters[:1]
    named = Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY
    return [p.name for p in parameters if p.kind in named and p.default is Parameter.empty]


def _history(
    machine: Machine, tour: Sequence[TourStep], taken: int, checking: bool, in_full: bool
) -> str:
    if not taken:
        return f"\nThe check of the start state {machine.start} failed, before any step."
    last = tour[taken - 1]
    culprit = f"The check of {last.target} failed after" if checking else "The tour failed in"
    hidden = 0 if in_full else max(taken - _STEPS_SHOWN, 0)
    lines = [f"\n{culprit} step {taken} of {len(tour)}:"]
    if hidden:
        lines.append(f"  (pytest -v shows the steps before {hidden + 1})")
    for number, step in enumerate(tour[hidden:taken], hidden + 1):
        route = f"{step.source} -> {step.target}"
        lines.append(f"  {number:>{len(str(taken))}}. {step.transition.name}: {route}")
    return "\n".join(lines)
