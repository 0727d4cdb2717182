"""One stand-in during one run: what it was told to answer, and what it had to make up.

A mock answers every question, mostly with another mock, and a branch that rests on such an answer
is an accident. A role notes each question that its term leaves open, and asks the prompter. The
run then counts for nothing, but `completed` gives a term that has those answers written out.
"""

from __future__ import annotations

import copy
import functools
from collections.abc import AsyncIterator, Callable, Iterable
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol

from ..terms.evaluation import resolve
from ..terms.nodes import DictOf, Keyword, ListOf, Term, pair
from ..terms.stand_ins import (
    ABSENT,
    EFFECT,
    ITSELF,
    NO_SPEC,
    RETURNS,
    Absent,
    AsyncCallee,
    Callee,
    Itself,
    Record,
    StandIn,
    is_record,
    is_special,
    is_unspecified,
)
from ..terms.trees import children_of
from .call_sites import use_of_result, user_frame
from .doubles import OBJECT_PROTOCOLS, OPERATIONS, SPECIAL_METHODS, Double, double_class, is_double

#: The name of the class of a double that may yet be anything, as error messages show it.
UNDECIDED = "Undecided"
#: Calls of one stand-in after which the code is taken to be waiting for another answer.
_MAX_CALLS = 100
_LOOK_UPS = frozenset({"__getitem__", "__contains__", "get", "pop"})
_NOTHING = object()


class Unanswered(BaseException):
    """Ends a run in which a stand-in has no answer, and none can be made up."""


class Answer(NamedTuple):
    term: Term
    is_raised: bool = False
    #: The next call may get another.
    is_one_of_many: bool = False


class Prompter(Protocol):
    """Chooses the answers that a term lacks."""

    def member(self, role: Role, name: str) -> Term:
        """An attribute's value, or `ABSENT`."""

    def result(self, role: Role, keywords: dict[str, Any]) -> Answer:
        """What a call with these keywords gives."""

    def plain(self, role: Role, use: str, operands: tuple[Any, ...]) -> Term:
        """A plain value that can be used so, or `ABSENT` if an object with members is better."""

    def entry(self, key: str, is_required: bool) -> Term:
        """What a mapping has for this key, or `ABSENT`."""


class Host(Protocol):
    """The stage, as a role sees it."""

    is_running: bool

    def prompter(self) -> Prompter:
        """Note that an answer is lacking. Raises `Unanswered` if it cannot be supplied."""

    def value_of(self, term: Term, name: str) -> tuple[Term, Any]:
        """Evaluate an answer. One that cannot be built is replaced, so the term is given too."""

    def note_use(self, role: Role) -> None: ...


class Role:
    def __init__(self, host: Host, term: StandIn, build: Callable[[Term], Any]) -> None:
        self._host, self.term = host, term
        #: The attribute, key or function that gave it, from which its type may be guessed.
        self.name = ""
        self.spec: Any = None
        if term.ref != NO_SPEC:
            self.spec = resolve(term.ref)
        self.kind = type(term)
        self.is_undecided = is_unspecified(term)
        self.double = _class_for(self)(self)
        self._values = {name: self._built(name, v, build) for name, v in term.members.items()}
        #: The members that the code has asked for.
        self.used: set[str] = set()
        self._added: dict[str, Term] = {}
        self._answers: list[Answer] = []
        self._calls = 0
        #: What an undecided one has turned out to be, if that is a plain value.
        self._plain: Term = ABSENT
        self._value: Any = _NOTHING
        self._lacks: set[str] = set()
        self.was_true = self.was_classified = False

    def _built(self, name: str, term: Term, build: Callable[[Term], Any]) -> Any:
        return term if isinstance(term, Absent | Itself) else named(build(term), name)

    def completed(self) -> Term:
        """The term with the answers of this run. Those may have open questions of their own."""
        if self._value is not _NOTHING:
            return self._plain
        members = self.term.members | self._added
        earlier = children_of(members.pop(EFFECT, None)) if self._answers else ()
        if earlier or self._answers[1:]:
            members[EFFECT] = ListOf((*earlier, *(answer.term for answer in self._answers)))
        elif self._answers:
            members[EFFECT if self._answers[0].is_raised else RETURNS] = self._answers[0].term
        return self.kind(self.term.ref, tuple(Keyword(*member) for member in members.items()))

    def settle(self, term: Term) -> None:
        if term != ABSENT:
            self._plain, self._value = self._host.value_of(term, self.name)
            self.is_undecided = False

    def get(self, name: str) -> Any:
        self._host.note_use(self)
        if name not in self._values:
            if not self._host.is_running or (is_special(name) and name != "__name__"):
                raise AttributeError(name)
            if self.is_undecided:
                self.settle(self._host.prompter().plain(self, name, ()))
            if hasattr(self._value, name) and self._value is not _NOTHING:
                if name in _LOOK_UPS and type(self._value) is dict:
                    return lambda *operands: self._look_up(name, operands)
                return getattr(self._value, name)
            self._add(name)
        self.used.add(name)
        if type(self._values[name]) is Absent:
            raise AttributeError(f"the stand-in has no attribute {name!r}")
        return self._values[name]

    def set(self, name: str, value: Any) -> None:
        self._values[name] = value

    def hash(self) -> int:
        if self._value is not _NOTHING:
            return hash(self._value)
        if self._host.is_running and is_record(self.term):  # a namespace has none, but a mock has
            self._host.prompter()
            self._added["__hash__"] = Callee(NO_SPEC)
        self.used.add("__hash__")
        return id(self)

    def pickled(self) -> tuple[Any, ...]:
        """A cache may pickle its arguments, which a namespace allows and a mock does not."""
        if self._value is not _NOTHING:
            return copy.copy, (self._value,)
        if not (self.is_undecided or is_record(self.term)):
            raise TypeError("a mock cannot be pickled")
        return SimpleNamespace, (), {n: v for n, v in self._values.items() if type(v) is not Absent}

    def apparent_class(self) -> type:
        if self._value is not _NOTHING:
            return type(self._value)
        if self.is_undecided and self._host.is_running and not self.was_classified:
            self._host.prompter()
            self.was_classified = True
        is_instance = isinstance(self.spec, type) and not issubclass(self.kind, Callee)
        return self.spec if is_instance else type(self.double)

    def operate(self, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        self._host.note_use(self)
        if name == "__call__":
            return self._call(keywords)
        if self.is_undecided and name in OPERATIONS and self._host.is_running:
            if not (name == "__bool__" and self.was_true):
                self.settle(self._host.prompter().plain(self, name, arguments))
            self.was_true |= name == "__bool__"
        if self._value is not _NOTHING and name in OPERATIONS:
            if name in _LOOK_UPS and type(self._value) is dict:
                return self._look_up(name, arguments)
            return OPERATIONS[name](self._value, *arguments)
        return self._as_object(name, arguments)

    def _as_object(self, name: str, arguments: tuple[Any, ...]) -> Any:
        if name in ("__eq__", "__ne__"):
            return NotImplemented
        if name == "__bool__" and self.spec is None and name not in self._values:
            return True
        if name in ("__exit__", "__aexit__"):
            return False if name == "__exit__" else _coroutine(lambda: False)
        if name == "__format__":
            return str(self.double)
        if name not in self._values:
            if not self._host.is_running:
                raise TypeError(f"the stand-in has no {name}")
            self._add(name)
        self.used.add(name)
        method = self._values[name]
        if type(method) is Itself:
            return self.double if name == "__enter__" else _coroutine(lambda: self.double)
        result = method(*arguments)
        if name == "__aiter__":
            return _asynchronously(result)
        return iter(result) if name == "__iter__" else result

    def _add(self, name: str) -> None:
        term = self._host.prompter().member(self, name)
        self.is_undecided, self._value = False, _NOTHING  # what passed for a text has members
        if term in (ABSENT, ITSELF):
            self._added[name] = self._values[name] = term
        else:
            self._added[name], self._values[name] = self._host.value_of(term, name)

    def _look_up(self, name: str, operands: tuple[Any, ...]) -> Any:
        """A mapping gets its keys as the code asks for them."""
        key = str(operands[0]) if is_double(operands[0]) else operands[0]
        if type(key) is str and key not in self._value and key not in self._lacks:
            term = self._host.prompter().entry(key, name in ("__getitem__", "pop"))
            self._lacks.add(key)
            if term != ABSENT and isinstance(self._plain, DictOf):
                term, self._value[key] = self._host.value_of(term, key)
                self._plain = self._plain.having(*self._plain.children, pair(key, term))
        return getattr(self._value, name)(key, *operands[1:])

    def _call(self, keywords: dict[str, Any]) -> Any:
        self._calls += 1
        if self._calls > _MAX_CALLS or not self._host.is_running:
            raise Unanswered
        use = use_of_result(user_frame())
        if not issubclass(self.kind, Callee) and self.spec is None:
            self._host.prompter()
            self.kind = AsyncCallee if use.is_awaited else Callee
            self.is_undecided, self._value = False, _NOTHING
        if self.kind is AsyncCallee:
            return _coroutine(lambda: self._result(use.is_discarded, keywords))
        return self._result(use.is_discarded, keywords)

    def _result(self, is_discarded: bool, keywords: dict[str, Any]) -> Any:
        self.used.update((EFFECT, RETURNS))
        effect: Any = self._values.get(EFFECT)
        if _is_exception(effect):
            raise effect
        if effect is None and RETURNS in self._values:
            return self._values[RETURNS]
        if effect is None and is_discarded:
            return None
        if effect is not None and type(effect) is not list:
            raise TypeError("a side effect is an exception or a list")
        value = effect.pop(0) if effect else self._improvised(effect is not None, keywords)
        if _is_exception(value):
            raise value
        return value

    def _improvised(self, is_one_of_many: bool, keywords: dict[str, Any]) -> Any:
        answer = self._host.prompter().result(self, keywords)
        term, value = self._host.value_of(answer.term, self.name)
        self._answers.append(answer._replace(term=term))
        if is_one_of_many or answer.is_one_of_many:
            self._values[EFFECT] = []
        else:
            self._values[EFFECT if answer.is_raised else RETURNS] = value
        return value


def role_of(value: object) -> Role | None:
    role = object.__getattribute__(value, "_pathcover_role") if is_double(value) else None
    return role if isinstance(role, Role) else None


def named(value: Any, name: str) -> Any:
    """Tell a double by what name the code gets it."""
    if (role := role_of(value)) and name not in (RETURNS, EFFECT):
        role.name = name
    return value


def _class_for(role: Role) -> type[Double]:
    if role.is_undecided:
        return double_class(UNDECIDED, _OF_UNDECIDED)
    methods = {"__str__", "__format__", *SPECIAL_METHODS.intersection(role.term.members)}
    if issubclass(role.kind, Callee):
        methods.add("__call__")
    elif isinstance(role.spec, type) and role.kind is not Record:
        methods.update(_special_methods_of(role.spec))
    methods.update(leave for enter, leave in _LEAVING.items() if enter in methods)
    return double_class("StandIn", frozenset(methods))


_OF_UNDECIDED = frozenset({*OPERATIONS, *OBJECT_PROTOCOLS})
_LEAVING = {"__enter__": "__exit__", "__aenter__": "__aexit__"}


@functools.cache
def _special_methods_of(kind: type) -> frozenset[str]:
    return SPECIAL_METHODS & {name for base in kind.__mro__[:-1] for name in vars(base)}


def _is_exception(value: Any) -> bool:
    return issubclass(value if type(value) is type else type(value), BaseException)


async def _coroutine(result: Callable[[], Any]) -> Any:
    return result()


async def _asynchronously(items: Iterable[Any]) -> AsyncIterator[Any]:
    for item in items:
        yield item
