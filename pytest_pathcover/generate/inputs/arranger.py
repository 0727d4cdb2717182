"""What a kind of set-up must offer: all that a function depends on beside its arguments.

A provider makes a value for a parameter; an arranger changes a whole program, mostly by putting a
prelude before it. Like a provider it draws all its choices from `source.random`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from ..sandbox.runner import Run
from ..terms.nodes import Program
from .provider import Source


class Arranger:
    """One kind of set-up. Each method answers None, and quickly, where it has nothing to offer."""

    #: It is used only if the project has loaded this module.
    library: ClassVar[str] = "builtins"
    #: What it sets up is the function's real input, as a request is. Its `arrange` then gets a
    #: large share of all changes, however long the program is, and runs within the limits.
    is_central: ClassVar[bool] = False

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        """A new program with what it plainly needs, or a fitter one in its place.

        This is called within the runner's limits.
        """
        return None

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        """The program with something set up that this goal's code may look at."""
        return None

    def turn(self, program: Program, names: frozenset[str], source: Source) -> Iterable[Program]:
        """Programs that each set otherwise one thing which goes by one of these names.

        This is called within the runner's limits.
        """
        return ()

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        """The program with what it lacked in this run, which raised, was stopped or was slow.

        This is called within the runner's limits. The run's scene may have ended.
        """
        return None
