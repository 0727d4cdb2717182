"""Find the providers and arrangers, and say which provider makes a shape or varies a term."""

from __future__ import annotations

import inspect
import pkgutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from ..terms.nodes import Call, Term
from . import arrangers, providers
from .arranger import Arranger
from .provider import Provider, Source
from .shapes import Shape

_SETTINGS = "priority", "varies", "makes_receivers"


def discover() -> list[Provider]:
    found: list[Provider] = _instances(providers, Provider)
    return [p if p.library == Provider.library else _Forgiving(p) for p in found]


def discover_arrangers() -> list[Arranger]:
    return _instances(arrangers, Arranger)


def _instances(package: ModuleType, base: type) -> list[Any]:
    """One of each public, concrete subclass that a module of the package defines.

    Those whose library is not loaded are left out, so call this once the project is.
    """
    found: list[Any] = []
    for info in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        for name, kind in inspect.getmembers(import_module(info.name), inspect.isclass):
            is_own = kind.__module__ == info.name and not name.startswith("_")
            if is_own and issubclass(kind, base) and not inspect.isabstract(kind):
                found.append(kind())
    return [member for member in found if member.library in sys.modules]


class _Forgiving(Provider):
    """A library's provider reads its classes' insides, which another release may arrange otherwise.

    That may cost some inputs, but must not end the search.
    """

    def __init__(self, inner: Provider) -> None:
        self._inner = inner
        vars(self).update({name: getattr(inner, name) for name in _SETTINGS})

    def serves(self, shape: Shape) -> bool:
        return self._inner.serves(shape)

    def claims(self, term: Term) -> bool:
        return self._inner.claims(term)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        with suppress(Exception):
            return self._inner.make(shape, source, depth)
        return None

    def vary(self, term: Term, shape: Shape, source: Source, depth: int) -> Term:
        with suppress(Exception):
            return self._inner.vary(term, shape, source, depth)
        return term


class Registry:
    def __init__(self, members: Iterable[Provider]) -> None:
        self._members = sorted(members, key=lambda provider: -provider.priority)
        self._makers: dict[Shape, Provider] = {}
        self._claimants = [p for p in self._members if type(p).claims is not Provider.claims]
        self._variers = {key: p for p in reversed(self._members) for key in p.varies}

    def maker(self, shape: Shape) -> Provider:
        try:
            return self._makers[shape]
        except KeyError:
            self._makers[shape] = self._first_to_serve(shape)
            return self._makers[shape]
        except TypeError:  # a `Literal` of something unhashable
            return self._first_to_serve(shape)

    def varier(self, term: Term) -> Provider | None:
        for provider in self._claimants:
            if provider.claims(term):
                return provider
        if isinstance(term, Call) and term.ref in self._variers:
            return self._variers[term.ref]
        return self._variers.get(type(term))

    def _first_to_serve(self, shape: Shape) -> Provider:
        for provider in self._members:
            if provider.serves(shape):
                return provider
        raise LookupError(f"no provider serves {shape}")
