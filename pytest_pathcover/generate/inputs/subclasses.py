"""A small subclass, for a receiver whose class leaves something to its subclasses."""

from __future__ import annotations

import abc
import typing
from collections.abc import Iterable

from ..terms.nodes import Call, Keyword, Term
from ..terms.stand_ins import Subclass
from .improviser import answer
from .members import member_of
from .provider import Source
from .shapes import ANY

_HARMLESS_METACLASSES = (type, abc.ABCMeta, type(typing.Protocol))


def can_subclass(kind: type) -> bool:
    """A metaclass or an `__init_subclass__` may register each subclass, which would never end."""
    hooked = (base for base in kind.__mro__[:-1] if "__init_subclass__" in vars(base))
    return type(kind) in _HARMLESS_METACLASSES and all(b.__module__ == "typing" for b in hooked)


def defining(made: Call | Subclass, kind: type, names: Iterable[str], source: Source) -> Subclass:
    """The same object, but of a subclass that defines these members."""
    members = [Keyword(name, _definition(made, kind, name, source)) for name in sorted(names)]
    return Subclass(
        made.ref, (*(made.children if isinstance(made, Subclass) else [made]), *members)
    )


def _definition(made: Call | Subclass, kind: type, name: str, source: Source) -> Term:
    member = member_of(kind, name)
    if member is not None and member.callee is not None:
        return member.callee((made.ref[0], f"{made.ref[1]}.{name}"))
    return answer(member.shape if member else ANY, source)
