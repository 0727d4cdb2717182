"""How a test file declares a model: `Model`, `@state` and `@transition`."""

from __future__ import annotations

import inspect
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, get_args, overload

from ..errors import UsageError
from .machine import MAX_COST, MAX_RUNS, End, Machine, Number, Objective, Transition, check_size
from .running import make_test, parametrize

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
) -> Callable[[_Method], _Method]:
    """Declare that the method leads from one state to another. Stack it for several pairs.

    Tours take an `optional` transition only where it helps. A `two_way` one also leads from
    `target` to `source`, and either direction covers it. `at_least` and `at_most` count its runs
    in all tours together. `undo_cost` is for `pathcover strengthen`: what an undo would cost, by
    default `cost`, or `math.inf` if none can be written.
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
    """

    __test__ = False
    _pathcover_options: ClassVar[dict[str, Any]] = {}
    _pathcover_machine: ClassVar[Machine]

    def __init_subclass__(
        cls, *, objective: Objective | None = None, end: End | None = None, **keywords: object
    ) -> None:
        __tracebackhide__ = True
        super().__init_subclass__(**keywords)
        for name, value, kind in ("objective", objective, Objective), ("end", end, End):
            if value is not None:
                if value not in get_args(kind):
                    choices = ", ".join(map(repr, get_args(kind)))
                    raise UsageError(f"{cls.__name__}: {name} is one of {choices}, not {value!r}")
                cls._pathcover_options = {**cls._pathcover_options, name: value}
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
    return Machine(
        name=cls.__name__,
        start=starts[0],
        transitions=tuple(transitions),
        is_class=True,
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
