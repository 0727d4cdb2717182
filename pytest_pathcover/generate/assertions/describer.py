"""Assertions that hold of a value. All of this runs user code."""

from __future__ import annotations

import enum
import io
import math
import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ..protocol.cases import TINY, Fact, Relation, Weakness
from ..terms.evaluation import evaluate
from ..terms.from_values import Expresser, InexpressibleError, ref_of
from ..terms.nodes import (
    SCALARS,
    Call,
    DictOf,
    Keyword,
    ListOf,
    Method,
    Name,
    Node,
    Pair,
    Ref,
    Reference,
    Term,
    TupleOf,
    Variable,
    argument_variable,
    attribute,
    call,
    is_private,
    item,
)
from ..terms.parts import public_fields
from ..terms.trees import walk
from ..terms.weights import weight
from .arrays import approximate
from .inherited import inherited_keys
from .libraries import views
from .surface import Surface
from .wording import Wording

#: A heavier value is asserted piece by piece: so many of its items, fields and queries.
_MAX_WEIGHT = 600
_ITEMS = 6
_FIELDS = 60
_QUERIES = 4
#: Objects of libraries may hold each other, and are looked into this deep.
_MAX_VIEWS = 3
#: A float that is longer to write than this was rounded, and its last digits may differ elsewhere.
_EXACT_FLOAT = 12
#: How a text that was put together from an object's fields shows a private one.
_PRIVATE_FIELD = re.compile(r"[(<, ]_\w+=")
#: Classes by the names that their users know, in every release. Python 3.13 renamed the first.
_OLD_NAMES = {
    ("re", "PatternError"): ("re", "error"),
    ("pydantic_core", "ValidationError"): ("pydantic", "ValidationError"),
}

#: Weakness, subject, relation and expected value.
Claim = tuple[Weakness, Term, Relation, Term]


class Describer:
    def __init__(
        self, expresser: Expresser, local_paths: Sequence[str], own_modules: Container[str] = ()
    ) -> None:
        self._expresser = expresser
        self.wording, self.surface = Wording(local_paths), Surface(own_modules)
        self.stable_part = self.wording.stable_part
        self._named: Sequence[tuple[Term, Any]] = ()
        self._names: dict[int, Term] = {}
        #: The main call's arguments, which the test has at hand.
        self.arguments: Sequence[Any] = ()

    def know(self, named: Sequence[tuple[Term, Any]]) -> None:
        """These objects are described by these terms. They are kept, so that no `id` is reused."""
        self._named, self._names = named, {id(value): term for term, value in reversed(named)}

    def facts(self, about: str | int | Ref, value: Any, subject: Term = None) -> list[Fact]:
        """`subject` gives the value in the test, if `about` is not itself its name."""
        subject = subject or (Name(about) if isinstance(about, tuple) else Variable(str(about)))
        return [Fact(about, *claim) for claim in self._claims(subject, value, 0)]

    def gist(self, about: str | int, value: Any, subject: Term) -> list[Fact]:
        """Like `facts`, but of an object just what it is, so that nothing is asked of it."""
        kind = type(value)
        if kind in SCALARS or kind in (list, tuple, dict, set) or id(value) in self._names:
            return [fact for fact in self.facts(about, value, subject) if not fact.weakness]
        for index, argument in enumerate(self.arguments):
            if argument is value:
                return [Fact(about, Weakness.EXACT, subject, Relation.IS, argument_variable(index))]
        if issubclass(kind, enum.Enum | type):
            return self.facts(about, value, subject)[:1]
        named = self.public_class(kind)
        is_a = Fact(about, Weakness.EXACT, subject, Relation.IS_INSTANCE, Name(named))
        return [is_a] * (named[1] != "object" and kind.__module__ != "unittest.mock")

    def literal(self, value: Any) -> Term:
        """A term that is short and equal to the value. Raises InexpressibleError."""
        term = self._expresser.express(value, self._names)
        texts = [part for _, part in walk(term) if type(part) is str]
        tables = (dict(part.items) for _, part in walk(term) if isinstance(part, DictOf))
        if any(map(inherited_keys, tables)):
            raise InexpressibleError
        if any(map(os.path.isabs, texts)):
            term = _from_here(term, Path.cwd())
            texts = [part for _, part in walk(term) if type(part) is str]
        if weight(term) > _MAX_WEIGHT or any(self.stable_part(text) != text for text in texts):
            raise InexpressibleError
        with suppress(Exception):
            twin = evaluate(term)
            if (twin is value and value == value) or (twin == value) is True:
                return term
        raise InexpressibleError

    def public_class(self, kind: type) -> Ref:
        """The nearest class that a test may name."""
        refs = filter(None, map(ref_of, kind.__mro__))
        found = next(ref for ref in refs if not self._is_hidden(ref))
        return _OLD_NAMES.get(found, found)

    def _is_hidden(self, ref: Ref) -> bool:
        """The project's tests may import its private modules, but no one else's."""
        module = "" if ref[0] in self.surface.own_modules else ref[0]
        return any(map(is_private, f"{module}.{ref[1]}".split(".")))

    def _claims(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        kind = type(value)
        named = self.public_class(kind)
        is_a: Claim = Weakness.CLASS_ONLY, subject, Relation.IS_INSTANCE, Name(named)
        if value is None or kind is bool:
            yield Weakness.EXACT, subject, Relation.IS, value
        elif kind is float and math.isnan(value):
            yield Weakness.EXACT, subject, Relation.IS_NAN, None
        elif kind is float and len(repr(value)) > _EXACT_FLOAT:
            yield Weakness.EXACT, subject, Relation.APPROX, float(f"{value:.9g}")
        elif kind is not str and issubclass(kind, str) and not issubclass(kind, enum.Enum):
            yield from [(Weakness.EXACT, *is_a[1:])] * (not depth and named[1] != "str")
            yield from self._claims(subject, str.__str__(value), depth + 1)
        elif depth and kind in (list, dict) and (close := approximate(value)):
            yield Weakness.EXACT, subject, Relation.EQUALS, close
        elif depth < _MAX_VIEWS and (seen := views(subject, value)) is not None:
            for view, plain in seen:
                yield from self._claims(view, plain, depth + 1)
        else:
            try:
                term = self._expected(subject, value)
            except InexpressibleError:
                given = (n for n, argument in enumerate(self.arguments) if argument is value)
                if depth and kind not in SCALARS and (index := next(given, None)) is not None:
                    yield Weakness.EXACT, subject, Relation.IS, argument_variable(index)
                    return
                is_plain = kind.__module__ in ("builtins", "unittest.mock")
                if named[1] != "object" and not is_plain and not depth:
                    yield Weakness.EXACT, *is_a[1:]
                parts = list(self._piecewise(subject, value, depth))
                is_opaque = depth == 1 and not parts and self.surface.is_own(kind)
                yield from [(Weakness.EXACT, *is_a[1:])] if is_opaque else parts
            else:
                is_single = isinstance(value, enum.Enum | type) or kind is object
                is_single = is_single or id(value) in self._names
                if isinstance(value, enum.Flag) and not isinstance(term, Name):
                    is_single = False  # a combination is computed, so it is compared
                yield Weakness.EXACT, subject, Relation.IS if is_single else Relation.EQUALS, term
                if kind in (list, tuple) and not depth:
                    yield from self._unordered(subject, value)
                if not depth and not is_single:
                    yield from ((Weakness.PARTIAL, *c[1:]) for c in self._parts(subject, value))
        if not depth and value is not None and kind.__module__ != "unittest.mock":
            yield (
                (Weakness.CLASS_ONLY, subject, Relation.IS_CALLABLE, None)
                if named[1] == "object" and callable(value)
                else is_a
            )

    def _expected(self, subject: Term, value: Any) -> Term:
        """A literal that tells a reader something. Raises InexpressibleError."""
        term = self.literal(value)
        if term == subject:
            raise InexpressibleError  # a variable always equals itself
        if any(isinstance(part, Keyword) and is_private(part.name) for _, part in walk(term)):
            raise InexpressibleError
        if type(value) is not object and self.names_hidden(term):
            raise InexpressibleError  # but a sentinel has nothing else to be known by
        return _with_tolerance(term)

    def names_hidden(self, term: Term) -> bool:
        return any(self._is_hidden(p.ref) for _, p in walk(term) if isinstance(p, Reference))

    def _unordered(self, subject: Term, items: Any) -> Iterator[Claim]:
        yield Weakness.PARTIAL, call("builtins", "len", subject), Relation.EQUALS, len(items)
        with suppress(TypeError, InexpressibleError):
            yield (
                Weakness.PARTIAL,
                call("builtins", "sorted", subject),
                Relation.EQUALS,
                self.literal(sorted(items)),
            )

    def _parts(self, subject: Term, value: Any) -> Iterator[Claim]:
        """For a record of which one part, such as a time or an id, may turn out to vary."""
        kind = type(value)
        # Like items might be those of a set, and be seen in one place by mere chance.
        if kind is dict or (kind is tuple and len(set(map(type, value))) > 1):
            yield from self._items(subject, value, 0)
        elif self.surface.is_own(kind):
            for name, part in islice(public_fields(value).items(), _ITEMS):
                yield from self._claims(attribute(subject, name), part, 2)

    def _piecewise(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        kind = type(value)
        if kind is str or kind is bytes:
            head = self.stable_part(value)[:60] if kind is str else value[:40]
            if head:
                yield Weakness.EXACT, subject, Relation.STARTS_WITH, head
            if kind is bytes or self.stable_part(value) == value:
                yield Weakness.EXACT, call("builtins", "len", subject), Relation.EQUALS, len(value)
        elif kind in (list, tuple, dict, set, frozenset):
            if kind is not dict or not inherited_keys(value):
                yield Weakness.EXACT, call("builtins", "len", subject), Relation.EQUALS, len(value)
            yield from self._items(subject, value, depth)
            if kind in (set, frozenset) and all(_has_text(type(part)) for part in value):
                texts = call("builtins", "map", Name(("builtins", "str")), subject)
                with suppress(Exception):
                    expected = self.literal(sorted(map(str, value)))
                    yield (
                        Weakness.EXACT,
                        call("builtins", "sorted", texts),
                        Relation.EQUALS,
                        expected,
                    )
        elif kind not in SCALARS and not (callable(value) and kind.__module__ == "builtins"):
            yield from self._object(subject, value, depth)

    def _items(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        keys: Iterable[Any] = range(len(value)) if type(value) in (list, tuple) else ()
        if type(value) is dict:
            inherited = inherited_keys(value)
            keys = (key for key in value if key not in inherited)
        for key in islice(keys, _ITEMS if depth < 2 else 0):
            if type(key) in SCALARS:
                yield from self._claims(item(subject, key), value[key], depth + 1)

    def _object(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        """By its text if it has one of its own, else by its public state, else by the rest."""
        kind, shown = type(value), False
        if kind.__module__ == "unittest.mock":
            yield (
                Weakness.EXACT,
                attribute(subject, "call_count"),
                Relation.EQUALS,
                value.call_count,
            )
            return
        if isinstance(value, io.IOBase) and kind not in (io.StringIO, io.BytesIO):
            return  # a stream's name and mode are the test runner's business
        text = ""
        for term, show in self._views(subject, kind):
            with suppress(Exception):
                if _PRIVATE_FIELD.search(str(show(value))):
                    continue
                yield Weakness.EXACT, term, Relation.EQUALS, self.literal(show(value))
                shown, text = True, str(show(value))
                break
        if depth > 1 or (shown and depth):
            return
        weakness = Weakness.PARTIAL if shown else Weakness.EXACT
        for name, part in islice(self.surface.fields(value).items(), _FIELDS):
            with suppress(Exception):
                is_news = name in self.surface.focus and type(part) in SCALARS and bool(part)
                strength = Weakness.EXACT if is_news and str(part) not in text else weakness
                claims = list(self._claims(attribute(subject, name), part, depth + 1))
                yield from ((strength, *claim[1:]) for claim in claims)
        if isinstance(value, Sized) and not depth:
            yield from self._contents(subject, value, weakness)
        for name, arguments in islice(self.surface.queries_of(value), 0 if depth else _QUERIES):
            with suppress(Exception):
                asked = Method(("", name), (subject, *arguments))
                claims = list(self._claims(asked, getattr(value, name)(*arguments), 2))
                yield from ((weakness, *claim[1:]) for claim in claims)

    def _contents(self, subject: Term, value: Any, weakness: Weakness) -> Iterator[Claim]:
        view: Any = dict if isinstance(value, Mapping) else list
        with suppress(Exception):
            if not isinstance(value, Iterator):
                whole = call("builtins", view.__name__, subject)
                yield weakness, whole, Relation.EQUALS, self.literal(view(value))
                weakness = Weakness.PARTIAL  # the length then says nothing more
        with suppress(Exception):
            yield weakness, call("builtins", "len", subject), Relation.EQUALS, len(value)
            if view is dict and weakness is Weakness.EXACT:  # some entry cannot be written
                yield from self._items(subject, dict(value), 1)

    def _views(self, subject: Term, kind: type) -> Iterator[tuple[Term, Any]]:
        """A library's `repr` is for debugging, and changes without notice."""
        if kind in (io.StringIO, io.BytesIO):
            yield Method(("", "getvalue"), (subject,)), kind.getvalue
        elif _has_text(kind):
            yield call("builtins", "str", subject), str
        if self.surface.is_own(next(base for base in kind.__mro__ if "__repr__" in vars(base))):
            yield call("builtins", "repr", subject), repr


def _has_text(kind: type) -> bool:
    return any("__str__" in vars(base) for base in kind.__mro__[:-1])


def _from_here(term: Term, folder: Path) -> Term:
    """With each path inside the working folder written from there, since that one differs."""
    is_path = isinstance(term, Call) and term.ref == ("pathlib", "Path") and term.children
    text = term.children[0] if isinstance(term, Call) and is_path else term
    if type(text) is str and Path(text).is_relative_to(folder):
        way = Path(text).relative_to(folder)
        whole: Term = call("pathlib", "Path.cwd")
        if way.parts:
            whole = Method(("", "__truediv__"), (whole, way.as_posix()))
        return whole if is_path else call("builtins", "str", whole)
    if isinstance(term, Node) and term.children:
        return term.having(*(_from_here(child, folder) for child in term.children))
    return term


def _with_tolerance(term: Term) -> Term:
    """`sum` rounds differently from Python 3.12 on, and so may another machine's `math`."""
    if type(term) is float and len(repr(term)) > _EXACT_FLOAT and abs(term) > TINY:
        return call("pytest", "approx", float(f"{term:.9g}"))
    if isinstance(term, Pair):
        return term.with_child(1, _with_tolerance(term.children[1]))
    if isinstance(term, ListOf | TupleOf | DictOf):
        return term.having(*map(_with_tolerance, term.children))
    return term
