"""Assertions that hold of a value. All of this runs user code."""

from __future__ import annotations

import enum
import functools
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from itertools import islice
from typing import Any

from ..protocol.cases import Fact, Relation, Weakness
from ..terms.evaluation import evaluate
from ..terms.from_values import Expresser, InexpressibleError, ref_of
from ..terms.nodes import SCALARS, Method, Name, Ref, Term, Variable, attribute, call, item
from ..terms.parts import public_fields
from ..terms.trees import walk
from ..terms.weights import weight

_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}")
#: A heavier value is asserted piece by piece: so many of its items, or so many of its fields.
_MAX_WEIGHT = 450
_ITEMS = 3
_FIELDS = 12

#: Weakness, subject, relation and expected value.
Claim = tuple[Weakness, Term, Relation, Term]


class Describer:
    def __init__(self, expresser: Expresser, local_paths: Sequence[str]) -> None:
        self._expresser = expresser
        # A path on Windows is also shown with its backslashes doubled, or turned round.
        self._local_paths = {
            path.replace("\\", slash) for path in local_paths for slash in ("\\", "\\\\", "/")
        }

    def facts(self, about: str | int | Ref, value: Any) -> list[Fact]:
        subject = Name(about) if isinstance(about, tuple) else Variable(str(about))
        return [Fact(about, *claim) for claim in self._claims(subject, value, 0)]

    def stable_part(self, text: str) -> str:
        """The text up to the first address or path of this machine."""
        found = _ADDRESS.search(text)
        cuts = [text.find(path) for path in self._local_paths if path in text]
        return text[: min([found.start() if found else len(text), *cuts])]

    def literal(self, value: Any) -> Term:
        """A term that is short and equal to the value. Raises InexpressibleError."""
        term = self._expresser.express(value)
        texts = [part for _, part in walk(term) if type(part) is str]
        if weight(term) > _MAX_WEIGHT or any(self.stable_part(text) != text for text in texts):
            raise InexpressibleError
        with suppress(Exception):
            twin = evaluate(term)
            if (twin is value and value == value) or (twin == value) is True:
                return term
        raise InexpressibleError

    def _claims(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        kind = type(value)
        named = next(filter(None, map(ref_of, kind.__mro__)))
        is_a: Claim = Weakness.CLASS_ONLY, subject, Relation.IS_INSTANCE, Name(named)
        if value is None or kind is bool:
            yield Weakness.EXACT, subject, Relation.IS, value
        elif kind is float and math.isnan(value):
            yield Weakness.EXACT, subject, Relation.IS_NAN, None
        elif kind is float and len(repr(value)) > 12:
            yield Weakness.EXACT, subject, Relation.APPROX, float(f"{value:.9g}")
        else:
            try:
                term = self.literal(value)
            except InexpressibleError:
                if named[1] != "object" and kind.__module__ != "builtins" and not depth:
                    yield Weakness.EXACT, *is_a[1:]
                yield from self._piecewise(subject, value, depth)
            else:
                is_single = isinstance(value, enum.Enum | type) or kind is object
                if isinstance(value, enum.Flag) and not isinstance(term, Name):
                    is_single = False  # a combination is computed, so it is compared
                yield Weakness.EXACT, subject, Relation.IS if is_single else Relation.EQUALS, term
                if kind in (list, tuple) and not depth:
                    yield from self._unordered(subject, value)
        if not depth and value is not None:
            yield (
                (Weakness.CLASS_ONLY, subject, Relation.IS_CALLABLE, None)
                if named[1] == "object" and callable(value)
                else is_a
            )

    def _unordered(self, subject: Term, items: Any) -> Iterator[Claim]:
        yield Weakness.PARTIAL, call("builtins", "len", subject), Relation.EQUALS, len(items)
        with suppress(TypeError, InexpressibleError):
            yield (
                Weakness.PARTIAL,
                call("builtins", "sorted", subject),
                Relation.EQUALS,
                self.literal(sorted(items)),
            )

    def _piecewise(self, subject: Term, value: Any, depth: int) -> Iterator[Claim]:
        kind = type(value)
        if kind is str or kind is bytes:
            head = self.stable_part(value)[:60] if kind is str else value[:40]
            if head:
                yield Weakness.EXACT, subject, Relation.STARTS_WITH, head
            if kind is bytes or self.stable_part(value) == value:
                yield Weakness.EXACT, call("builtins", "len", subject), Relation.EQUALS, len(value)
        elif kind in (list, tuple, dict, set, frozenset):
            yield Weakness.EXACT, call("builtins", "len", subject), Relation.EQUALS, len(value)
            keys = value if kind is dict else range(len(value)) if kind in (list, tuple) else ()
            for key in islice(keys, _ITEMS if depth < 2 else 0):
                if type(key) in SCALARS:
                    yield from self._claims(item(subject, key), value[key], depth + 1)
        elif kind not in SCALARS and not (callable(value) and kind.__module__ == "builtins"):
            yield from self._object(subject, value, depth)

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
        views: list[tuple[Term, Any]] = [
            (call("builtins", show.__name__, subject), show)
            for show in (str, repr)
            if getattr(kind, f"__{show.__name__}__") is not getattr(object, f"__{show.__name__}__")
        ]
        if kind in (io.StringIO, io.BytesIO):
            views = [(Method(("", "getvalue"), (subject,)), kind.getvalue)]
        for term, show in views:
            with suppress(Exception):
                yield Weakness.EXACT, term, Relation.EQUALS, self.literal(show(value))
                shown = True
                break
        if depth > 1 or (shown and depth):
            return
        weakness = Weakness.PARTIAL if shown else Weakness.EXACT
        for name, part in islice(_state(value).items(), _FIELDS):
            with suppress(Exception):
                claims = list(self._claims(attribute(subject, name), part, depth + 1))
                yield from ((weakness, *claim[1:]) for claim in claims)
        if isinstance(value, Sized) and not depth:
            with suppress(Exception):
                yield weakness, call("builtins", "len", subject), Relation.EQUALS, len(value)
                view: Any = dict if isinstance(value, Mapping) else list
                if not isinstance(value, Iterator):
                    contents = self.literal(view(value))
                    yield (
                        weakness,
                        call("builtins", view.__name__, subject),
                        Relation.EQUALS,
                        contents,
                    )
        for name, part in list(getattr(value, "__dict__", {}).items()) if not depth else ():
            if name.startswith("_") and name.isidentifier() and "__" not in name:
                claims = list(self._claims(attribute(subject, name), part, 2))
                yield from ((Weakness.PRIVATE, *claim[1:]) for claim in claims)


def _state(value: Any) -> dict[str, Any]:
    state = public_fields(value)
    for base in type(value).__mro__:
        for name, member in vars(base).items():
            if isinstance(member, property | functools.cached_property) and name[0] != "_":
                with suppress(Exception):
                    state.setdefault(name, getattr(value, name))
    return {name: part for name, part in state.items() if not callable(part)}
