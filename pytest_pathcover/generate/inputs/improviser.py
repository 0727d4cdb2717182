"""Make up the answers that a stand-in lacks, while the code is waiting for them.

An annotation decides where there is one. Otherwise the answer is another stand-in, which becomes
a number, a text, a list or a mapping when the code first uses it as one.
"""

from __future__ import annotations

import collections.abc as abc
import re
from contextlib import suppress
from typing import Any

from ..sandbox.call_sites import targets_to_unpack, user_frame
from ..sandbox.doubles import OPERATIONS
from ..sandbox.roles import Answer, Role, role_of
from ..sandbox.stage import CLASSIFIED, REFUSED, TRUTH
from ..terms.evaluation import resolve
from ..terms.nodes import DictOf, ListOf, Ref, Term, TupleOf, call, last_name
from ..terms.stand_ins import (
    ABSENT,
    ITSELF,
    NO_SPEC,
    Callee,
    is_special,
    unspecified,
)
from .handlers import exception_for
from .known_apis import EXIT_STATUS, OUTPUT, RESULTS, TEXT_OPTIONS
from .members import (
    can_stand_in_for,
    member_of,
    result_shape,
    special_result,
    stand_in_for,
)
from .named_values import everyday_values
from .provider import Source
from .shapes import ANY, BOOL, BYTES, INT, STR, Kind, Shape, fits, shape_like
from .usage import by_name

#: How often a call raises something that the code catches, and how often it is one of a series.
_RAISES, _SERIES = 0.12, 0.15
#: How often a truth test is passed, an equality holds, and a mapping has an optional key.
_TRUE, _EQUAL, _HAS_KEY = 0.5, 0.5, 0.5
#: How often a class that has been built before is stood in for all the same.
_STAND_IN = 0.4
#: How often a text is the name that it goes by, which reads well.
_OWN_NAME = 0.5
#: How often a value is one that people give to a thing of that name.
_EVERYDAY = 0.6
#: How often a tree or chain of stand-ins may go on. Code that walks it would make it grow at will.
_DEEPER = 0.5
#: How often what `in` looks into is a text or a list, if its name does not tell.
_NO_MAPPING = 0.5
_SIZES = (0, 1, 1, 1, 2)
#: The depth at which providers are asked for answers, which keeps those small.
_DEPTH = 2
_OF_LISTS = frozenset({"append", "extend", "sort", "reverse"})
_OF_MAPPINGS = frozenset({"items", "keys", "setdefault"})
_OF_MAPPINGS_AND_OTHERS = frozenset({"get", "values"})
#: Without the names that other objects are as likely to have.
_OF_TEXTS = frozenset(name for name in dir(str) if name[0] != "_") - {
    *("center", "count", "find", "index", "join", "partition", "title", "translate")
}
_AS_TEXT = frozenset({"__str__", "__format__", "__fspath__", "__mod__"})
_AS_LIST = frozenset({"__iter__", "__len__"})
_ITEMS = frozenset({"__getitem__", "__setitem__", "__delitem__", "__contains__"})
_PLAIN = (STR, INT, BOOL)
_ENTERING = ("__enter__", "__aenter__")
_YES_OR_NO = re.compile(r"_*(is|has|can|should|use|allow|no|was)_.*|.*(ed|able|ing)")


class Improviser:
    """The stage's `Prompter`."""

    def __init__(self, source: Source) -> None:
        self._source, self._random = source, source.random

    def member(self, role: Role, name: str) -> Term:
        is_instance = isinstance(role.spec, type) and not issubclass(role.kind, Callee)
        member = member_of(role.spec, name) if is_instance else None
        if name == "__name__":
            return role.name or "function"
        if name in _ENTERING and (not member or _is_own_class(member.shape, role.spec)):
            return ITSELF
        if member is not None and member.callee is not None:
            module, owner = role.term.ref
            return member.callee((module, f"{owner}.{name}"))
        if is_special(name):
            return Callee(NO_SPEC)
        if member and self._random.random() >= _DEEPER:
            for end in (ListOf(()), TupleOf(()), None):
                if _mentions(member.shape, role.spec) and fits(end, member.shape, {}):
                    return end
        if is_instance:
            return ABSENT if member is None else answer_named(name, member.shape, self._source)
        return unspecified()

    def result(self, role: Role, keywords: dict[str, Any]) -> Answer:
        random, source = self._random, self._source
        is_ordinary = not is_special(role.name)
        is_one_of_many = is_ordinary and random.random() < _SERIES
        may_raise = is_ordinary and random.random() < _RAISES
        if may_raise and (error := exception_for(role.name or last_name(role.term.ref), source)):
            return Answer(error, is_raised=True)
        output = STR if any(keywords.get(option) for option in TEXT_OPTIONS) else BYTES
        if role.term.ref == ("subprocess", "run"):
            return Answer(self._completed_process(keywords, output))
        shape = shape_of_result(role.term.ref, role.name)
        return Answer(answer(output if shape == OUTPUT else shape, source), False, is_one_of_many)

    def _completed_process(self, keywords: dict[str, Any], output: Shape) -> Term:
        status = 0 if keywords.get("check") else self._source.value(EXIT_STATUS)
        streams = [s for s in ("stdout", "stderr") if keywords.get("capture_output", s in keywords)]
        captured = {stream: self._source.value(output) for stream in streams}
        return call(
            "subprocess", "CompletedProcess", args=ListOf(()), returncode=status, **captured
        )

    def entry(self, key: str, is_required: bool) -> Term:
        return unspecified() if is_required or self._random.random() < _HAS_KEY else ABSENT

    def plain(self, role: Role, use: str, operands: tuple[Any, ...]) -> Term:
        random, other = self._random, operands[0] if operands else None
        guess = next((shape for shape in by_name(role.name.strip("_")) if shape in _PLAIN), None)
        if use == "__bool__":
            is_flag = guess == BOOL or _YES_OR_NO.fullmatch(role.name)
            falsehood = False if is_flag else random.choice((None, None, False))
            return ABSENT if random.random() < _TRUE else falsehood
        if use == TRUTH:
            return self._word(role) if guess == STR else 1 if guess == INT else True
        if use == "__contains__" and random.random() < (1 if guess == STR else _NO_MAPPING):
            return self._word(role) if type(other) is str else ListOf(())
        if use == REFUSED and re.search(r"\b(int|integer|number|float)\b", str(other)):
            return self._source.value(INT)
        if use == "decode" or (use == REFUSED and "bytes-like object is" in str(other)):
            return self._source.value(BYTES)
        if use in (CLASSIFIED, REFUSED) or use in _AS_TEXT or use in _OF_TEXTS:
            return self._word(role) if random.random() < _OWN_NAME else self._source.value(STR)
        return self._container(use, other) or self._operand(role, use, operands)

    def _container(self, use: str, key: Any) -> Term:
        random = self._random
        if use in _OF_MAPPINGS or (use in _OF_MAPPINGS_AND_OTHERS and random.random() < 0.5):
            return DictOf(())
        if use in _ITEMS and type(key) not in (int, slice):
            return DictOf(())
        if use == "__iter__" and (count := targets_to_unpack(user_frame())):
            return TupleOf(tuple(unspecified() for _ in range(count)))
        if use in _AS_LIST or use in _OF_LISTS or use in _ITEMS:
            least = min(key + 1 if key >= 0 else -key, 9) if type(key) is int else 0
            return ListOf(tuple(unspecified() for _ in range(max(least, random.choice(_SIZES)))))
        return None

    def _operand(self, role: Role, use: str, operands: tuple[Any, ...]) -> Term:
        """For a comparison or a sum: something like the other operand."""
        if use not in OPERATIONS:
            return ABSENT
        source, other = self._source, operands[0] if operands else 0
        is_equality = use in ("__eq__", "__ne__")
        if (partner := role_of(other)) is not None and not partner.is_undecided and is_equality:
            return ABSENT if partner.apparent_class() not in (str, int) else self._word(role)
        if partner is not None:
            return self._word(role) if is_equality else source.value(INT)
        if self._random.random() < _EQUAL and (term := source.express(other)) is not None:
            return term
        return source.value(STR if other is None else shape_like(other), _DEPTH)

    def _word(self, role: Role) -> str:
        if self._random.random() < _EVERYDAY and (
            usual := everyday_values(role.name, STR, self._source.catalog)
        ):
            return str(self._random.choice(usual))
        return role.name.strip("_").rpartition("_")[2] or "abc"


def shape_of_result(ref: Ref, name: str) -> Shape:
    """Of a call of the function or method `ref`, which the code knows by this name."""
    if (special := special_result(name)) is not None:
        return special
    with suppress(Exception):
        if (known := RESULTS.get(ref)) is not None:
            return known if isinstance(known, Shape) else Shape(Kind.CLASS, (resolve(known),))
        owner = resolve((ref[0], ref[1].rpartition(".")[0]))
        if isinstance(owner, type) and (member := member_of(owner, last_name(ref))):
            return member.shape
        return result_shape(resolve(ref))
    return ANY


def answer_named(name: str, shape: Shape, source: Source) -> Term:
    """For an attribute. Without an annotation, its use will say more than its name."""
    usual = (
        []
        if shape == ANY or shape.kind is Kind.UNION
        else everyday_values(name, shape, source.catalog)
    )
    if usual and source.random.random() < _EVERYDAY:
        return source.random.choice(usual)
    if shape == STR and source.random.random() < _OWN_NAME:
        return name.strip("_").rpartition("_")[2]
    return answer(shape, source)


def answer(shape: Shape, source: Source, depth: int = _DEPTH) -> Term:
    """A term of this shape, which leaves open all that the shape does."""
    random, kind, parts = source.random, shape.kind, shape.parts
    if kind is Kind.UNION:
        return answer(random.choice(parts), source, depth)
    if kind in (Kind.ANY, Kind.DUCK):
        return unspecified()
    if kind is Kind.CALLABLE:
        return Callee(NO_SPEC)
    if kind is Kind.TUPLE and not shape.loose:
        return TupleOf(tuple(answer(part, source, depth + 1) for part in parts))
    if kind in (Kind.LIST, Kind.TUPLE):
        items = tuple(answer(parts[0], source, depth + 1) for _ in range(random.choice(_SIZES)))
        return ListOf(items) if kind is Kind.LIST else TupleOf(items)
    wanted = shape.wanted_class
    if wanted in (abc.Awaitable, abc.Coroutine):
        inner = answer(parts[-1] if parts[1:] else ANY, source, depth + 1)
        return call("asyncio", "sleep", 0, *([] if inner is None else [inner]))
    if wanted and source.is_built_by_constructor(shape) and can_stand_in_for(wanted):
        is_real = source.pools.objects.get(wanted) and random.random() > _STAND_IN
        return source.value(shape, depth) if is_real else stand_in_for(wanted)
    return source.value(shape, depth)


def _is_own_class(shape: Shape, kind: type) -> bool:
    return shape == ANY or shape.wanted_class in kind.__mro__


def _mentions(shape: Shape, kind: type) -> bool:
    inner = (part for part in shape.parts if isinstance(part, Shape))
    return shape.wanted_class is kind or any(_mentions(part, kind) for part in inner)
