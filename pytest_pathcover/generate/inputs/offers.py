"""What the project's fixtures give, and which parameters that would suit."""

from __future__ import annotations

from typing import NamedTuple

from ..terms.nodes import SCALARS, Node
from .catalog import Parameter
from .shapes import ANY, Kind, Shape, fits


class Offer(NamedTuple):
    """One value that a test can have for the asking."""

    fixture: str
    #: The fixture itself, or a call of it if it is a factory.
    term: Node
    kind: type
    attributes: frozenset[str]
    #: If it is a dict, its plainest keys with the shapes of their values.
    keys: tuple[tuple[str, Shape], ...]
    #: Each test gets a new one, so steps may be made on it.
    is_fresh: bool
    #: It takes so long that it is used only where it is asked for by name.
    is_slow: bool

    def is_named_like(self, parameter: str) -> bool:
        return is_named_like(self.fixture, parameter)

    def suits(self, parameter: Parameter) -> bool:
        """By its annotation, or else by its name or by the attributes that the body uses."""
        if self.kind is type(None):
            return False
        is_named = self.is_named_like(parameter.name)
        if not is_named and (self.is_slow or self.kind in SCALARS):
            return False
        if parameter.declared != ANY:
            return fits(self.term, parameter.declared, {self.term: self.kind})
        ducks = [shape for shape in parameter.guessed if shape.kind is Kind.DUCK]
        has_all = any({part[0] for part in duck.parts} <= self.attributes for duck in ducks)
        classes = tuple(filter(None, (shape.wanted_class for shape in parameter.guessed)))
        return is_named or has_all or any(kind in self.kind.__mro__ for kind in classes)


def is_named_like(fixture: str, parameter: str) -> bool:
    """`user` is served by `user`, `admin_user` and `make_user`, and `db_session` by `session`."""
    parameter = parameter.strip("_")
    longer, shorter = sorted((f"_{fixture}_", f"_{parameter}_"), key=len, reverse=True)
    return len(parameter) > 1 and shorter in longer
