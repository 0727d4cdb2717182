"""A `datetime` whose clock stands still, for a patch to put in the place of the real one."""

from __future__ import annotations

from .nodes import Call, Keyword, Name, Reference, Term, call
from .stand_ins import MOCK, RETURNS, Recipe


class StoppedClock(Reference):
    """A mock that wraps `ref`, the module `datetime` or one of its classes.

    Its keywords have dotted names. One gives a call's result, such as that of `datetime.now`, or
    else the `Name` of a constant, which a wrapping mock would hide.
    """

    @property
    def settings(self) -> dict[str, Term]:
        return {child.name: child.value for child in self.children if isinstance(child, Keyword)}

    @property
    def recipe(self) -> Recipe:
        settings = [
            ((*name.split("."), *[RETURNS] * isinstance(value, Call)), value)
            for name, value in self.settings.items()
        ]
        return Recipe(call(MOCK, "Mock", wraps=Name(self.ref)), settings)
