"""Free a test from the programs that happen to be installed here.

The search takes what `shutil.which` says on this machine for granted. A test that needs a find gets
a patch that gives it on any machine, and one that needs none gets an empty `PATH`.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Container
from types import FrameType

from ..terms.stand_ins import RETURNS, Callee, Patch

WHICH = shutil.which.__code__


class Lookups:
    """What the runs of one program asked of `which`."""

    def __init__(self, own_paths: Container[str]) -> None:
        self._own_paths = own_paths
        #: It gives the project what that first found.
        self.patch: Patch | None = None
        self.has_missed = False

    def note_return(self, frame: FrameType, found: object) -> None:
        caller = frame.f_back
        if found is None:
            self.has_missed = True
        elif type(found) is str and caller and caller.f_code.co_filename in self._own_paths:
            self.patch = self.patch or _patch(caller, f"/usr/bin/{os.path.basename(found)}")


def _patch(caller: FrameType, answer: str) -> Patch:
    names = caller.f_globals
    ways = [name for name, value in names.items() if value is shutil.which]
    ways += [f"{name}.which" for name, value in names.items() if value is shutil]
    ref = (names["__name__"], ways[0]) if ways else ("shutil", "which")
    return Patch(ref, (Callee(("shutil", "which")).with_member(RETURNS, answer),))
