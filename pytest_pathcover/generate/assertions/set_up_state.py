"""Tell the global variables that a call changed from those that only its set-up did.

An autouse fixture that patches a setting does so for every test, and none should assert it.
"""

from __future__ import annotations

import functools
import sys
from typing import Any

from ..sandbox.state import ABSENT, GlobalState
from ..terms.nodes import Ref


class SetUpState:
    """Make it just before the call."""

    def __init__(self, state: GlobalState) -> None:
        values = {ref: _value_of(ref) for ref in shown_variables(state)}
        self._before = {ref: (value, state.of_value(value)) for ref, value in values.items()}

    def is_untouched(self, ref: Ref) -> bool:
        """Is this a variable that the set-up changed, and the call left so?"""
        if ref not in self._before:
            return False
        value, contents = self._before[ref]
        return _value_of(ref) is value and not contents.changed()


def shown_variables(state: GlobalState) -> list[Ref]:
    """Those of modules and classes that differ from the start."""
    return list(dict.fromkeys(slot.shown_by for slot in state.changed() if slot.shown_by))


def _value_of(ref: Ref) -> Any:
    def member(owner: Any, name: str) -> Any:
        return getattr(owner, "__dict__", {}).get(name, ABSENT)

    return functools.reduce(member, ref[1].split("."), sys.modules.get(ref[0]))
