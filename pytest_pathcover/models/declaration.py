"""How a test file declares a model: `Model`, `@state` and `@transition`."""

from __future__ import annotations

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, get_args, overload

from ..errors import UsageError
from .machine import (
    MAX_COST,
    MAX_RUNS,
    End,
    Machine,
    Number,
    Objective,
    Transition,
    check_size,
    did_you_mean,
)
from .running import make_test, parametrize
from .scripts.python import parse_actions, parse_guard
from .scripts.tree import Assignment, Constant, Rule, Script, Value, variables_in

if TYPE_CHECKING:
    import pytest

_Method = TypeVar("_Method", bound=Callable[..., object])

#: The attribute of a decorated method: a `_State`, or a tuple of `Transition`.
_ROLE = "_pathcover_role"


class _State(NamedTuple):
    start: bool


@overload
def state(check: _Method, /) -> _Method: ...
@overload
def state(*, start: bool = False) -> Callable[[_Method], _Method]: ...
def state(check: Any = None, /, *, start: bool = False) -> Any:
    """Declare a state, named after the method. The method checks it on every arrival.

    Every tour begins in the one state that has `start=True`.
    """
    __tracebackhide__ = True

    def declare(method: _Method) -> _Method:
        __tracebackhide__ = True
        _require_plain(method)
        if hasattr(method, _ROLE):
            raise UsageError(f"{method.__qualname__} is already a state or a transition")
        setattr(method, _ROLE, _State(start))
        return method

    return declare if check is None else declare(check)


def transition(
    source: Callable[..., object],
    target: Callable[..., object],
    *,
    cost: float | Decimal = 1,
    optional: bool = False,
    two_way: bool = False,
    at_least: int = 1,
    at_most: int | None = None,
    undo_cost: float | Decimal | None = None,
    guard: str = "",
    action: str = "",
) -> Callable[[_Method], _Method]:
    """Declare that the method leads from one state to another. Stack it for several pairs.

    Tours take an `optional` transition only where it helps. A `two_way` one also leads from
    `target` to `source`, and either direction covers it. `at_least` and `at_most` count its runs
    in all tours together. `undo_cost` is for `pathcover strengthen`: what an undo would cost, by
    default `cost`, or `math.inf` if none can be written.

    It runs only where `guard` is true, as in "size < 3", and `action` then changes the model's
    variables, as in "size += 1".
    """

    def declare(method: _Method) -> _Method:
        __tracebackhide__ = True
        _require_plain(method)
        place, others = method.__qualname__, getattr(method, _ROLE, ())
        if isinstance(others, _State):
            raise UsageError(f"{place} is already a state")
        for end in source, target:
            if not isinstance(getattr(end, _ROLE, None), _State):
                shown = getattr(end, "__name__", repr(end))
                raise UsageError(f"{place}: {shown} is not a method declared with @state")
        if optional and at_least != 1:
            raise UsageError(f"{place}: an optional transition cannot have at_least")
        undoing = cost if undo_cost is None else undo_cost
        declared = Transition(
            id="",
            name="",
            source=source.__name__,
            target=target.__name__,
            cost=_cost(cost, f"{place}: cost"),
            at_least=0 if optional else _count(at_least, f"{place}: at_least"),
            at_most=None if at_most is None else _count(at_most, f"{place}: at_most"),
            two_way=two_way,
            undo_cost=None if undoing == math.inf else _cost(undoing, f"{place}: undo_cost"),
            guard=_script(guard, f"{place}: the guard").text,
            rule=_rule(guard, action, place),
        )
        declared.check_limits(place)
        setattr(method, _ROLE, (declared, *others))
        return method

    return declare


class Model:
    """Subclass this, and pytest runs the subclass as one test for each tour.

    Each tour gets a new instance. States and transitions ask for fixtures by their parameters,
    as tests do. A base class that is not to be run itself sets `__test__ = False`.

    The class keyword `objective` asks for the fewest restarts ("count"), the cheapest tours with
    that few ("count-cost", the default) or the cheapest tours ("cost"). With `end="start"` tours
    return to the start; by default they stop "anywhere".

    The keyword `variables` maps the names that guards and actions use to their first values.
    During a tour, `self.variables` has the present ones.
    """

    __test__ = False
    _pathcover_options: ClassVar[dict[str, Any]] = {}
    _pathcover_variables: ClassVar[dict[str, Value]] = {}
    _pathcover_machine: ClassVar[Machine]

    def __init_subclass__(
        cls,
        *,
        objective: Objective | None = None,
        end: End | None = None,
        variables: Mapping[str, Value] | None = None,
        **keywords: object,
    ) -> None:
        __tracebackhide__ = True
        super().__init_subclass__(**keywords)
        for name, value, kind in ("objective", objective, Objective), ("end", end, End):
            if value is not None:
                if value not in get_args(kind):
                    choices = ", ".join(map(repr, get_args(kind)))
                    raise UsageError(f"{cls.__name__}: {name} is one of {choices}, not {value!r}")
                cls._pathcover_options = {**cls._pathcover_options, name: value}
        if variables is not None:
            cls._pathcover_variables = cls._pathcover_variables | _variables(
                variables, cls.__name__
            )
        cls.__test__ = vars(cls).get("__test__", True)
        if cls.__test__:
            cls._pathcover_machine = machine = _machine(cls)
            cls.test_tour = make_test(cls, machine)  # type: ignore[attr-defined]

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        """pytest calls this for the tests of this class alone, so no other suite pays for it."""
        parametrize(metafunc, self._pathcover_machine)


def machine_of(candidate: object) -> Machine | None:
    """The model that `candidate` declares, if it is a class that pytest would run."""
    if isinstance(candidate, type) and issubclass(candidate, Model) and candidate.__test__:
        return candidate._pathcover_machine
    return None


def _machine(cls: type[Model]) -> Machine:
    """A method that is overridden without a decorator keeps the role it had."""
    __tracebackhide__ = True
    if cls.__init__ is not object.__init__ or cls.__new__ is not object.__new__:
        raise UsageError(
            f"{cls.__name__}: pytest does not collect a class that has a constructor; "
            "set up in a method with @pytest.fixture(autouse=True)"
        )
    roles: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        for name, member in vars(base).items():
            method = getattr(member, "__func__", member)
            if isinstance(role := getattr(method, _ROLE, None), tuple):
                roles[name] = role
    states = {name: role for name, role in roles.items() if isinstance(role, _State)}
    transitions: list[Transition] = []
    for name, role in roles.items():
        place = f"{cls.__name__}.{name}"
        _require_plain(getattr(cls, name), place)
        if name.startswith("test"):
            raise UsageError(f"{place}: pytest would run this as a test; choose another name")
        if name not in states:
            transitions += _named(name, role, place)

    used = dict.fromkeys(end for t in transitions for end in (t.source, t.target))
    if missing := [name for name in used if name not in states]:
        raise UsageError(
            f"{cls.__name__} has no state {missing[0]}: it belongs to another class, "
            "or a later method has the same name"
        )
    starts = [name for name, role in states.items() if role.start]
    if len(starts) != 1:
        raise UsageError(
            f"{cls.__name__} needs exactly one @state(start=True), and has "
            f"{' and '.join(starts) or 'none; a base class sets __test__ = False'}"
        )
    if unused := [name for name in states if name not in used and name not in starts]:
        raise UsageError(f"{cls.__name__}: no transition leads to or from the state {unused[0]}")
    check_size(len(transitions), cls.__name__, any(t.two_way for t in transitions))
    variables = cls._pathcover_variables
    if variables and "variables" in roles:
        raise UsageError(f"{cls.__name__}.variables: that name is taken by the model's variables")
    for declared in transitions:
        _require_declared(declared, variables, cls.__name__)
    return Machine(
        name=cls.__name__,
        start=starts[0],
        transitions=tuple(transitions),
        is_class=True,
        setup=Rule(actions=tuple(Assignment(n, Constant(v)) for n, v in variables.items())),
        **cls._pathcover_options,
    )


def _named(name: str, stacked: tuple[Transition, ...], place: str) -> list[Transition]:
    __tracebackhide__ = True
    sources = Counter(t.source for t in stacked)
    ends = [t.source if sources[t.source] == 1 else f"{t.source}->{t.target}" for t in stacked]
    if len(set(ends)) < len(ends):
        raise UsageError(f"{place} is declared twice between the same states")
    ids = [f"{name}[{end}]" for end in ends] if len(stacked) > 1 else [name]
    return [replace(t, id=key, name=name) for t, key in zip(stacked, ids, strict=True)]


def _require_plain(method: object, place: str = "") -> None:
    """Calling a coroutine or generator function would run none of it, and the tour would pass."""
    __tracebackhide__ = True
    place = place or getattr(method, "__qualname__", repr(method))
    lazy = inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction
    if not callable(method) or any(test(method) for test in lazy):
        raise UsageError(f"{place}: a state or transition is a method without async or yield")


def _script(text: object, place: str) -> Script:
    __tracebackhide__ = True
    if not isinstance(text, str):
        raise UsageError(f'{place} must be text, such as "size < 3" or "size += 1", not {text!r}')
    return Script(inspect.cleandoc(text).strip(), place)


def _rule(guard: str, action: str, place: str) -> Rule:
    __tracebackhide__ = True
    test = _script(guard, f"{place}: the guard")
    actions = parse_actions(_script(action, f"{place}: the action"))
    return Rule(parse_guard(test) if test.text else None, actions)


def _variables(variables: object, place: str) -> dict[str, Value]:
    __tracebackhide__ = True
    if not isinstance(variables, Mapping):
        raise UsageError(f"{place}: variables must map names to first values, not {variables!r}")
    for name, value in variables.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise UsageError(f"{place}: {name!r} cannot be the name of a variable")
        if type(value) not in (bool, int, float, str):
            raise UsageError(f"{place}: {name} must be a bool, int, float or str, not {value!r}")
    return dict(variables)


def _require_declared(declared: Transition, variables: Mapping[str, Value], model: str) -> None:
    __tracebackhide__ = True
    guard, actions = declared.rule.guard, declared.rule.actions
    read = [v.name for tree in (guard, *(a.value for a in actions)) for v in variables_in(tree)]
    for name in *read, *(action.name for action in actions):
        if name not in variables:
            raise UsageError(
                f"{model}.{declared.name}: {name} is not in the class keyword `variables`"
                + did_you_mean(name, variables)
            )


def _cost(value: object, place: str) -> Number:
    """A float stands for the decimal that was written, so that 0.1 + 0.2 is 0.3."""
    __tracebackhide__ = True
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    if isinstance(value, Fraction):
        raise UsageError(f"{place} must be an int, a float or a Decimal, not {value!r}")
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_COST:
        raise UsageError(f"{place} must be a number from 0 to {MAX_COST:,}, not {value!r}")
    return int(value) if value == int(value) else Fraction(str(value))


def _count(value: object, place: str) -> int:
    __tracebackhide__ = True
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= MAX_RUNS:
        raise UsageError(f"{place} must be a whole number from 0 to {MAX_RUNS:,}, not {value!r}")
    return value
