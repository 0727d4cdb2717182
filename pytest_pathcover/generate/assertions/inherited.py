"""What a copy of the environment has from the machine. It may be a secret, so no test has it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

#: A mapping that shares so many entries with the environment was made from it.
_SHARED = 3


def inherited_keys(entries: Mapping[Any, Any]) -> set[Any]:
    """Those whose values hold the variable's, as a longer `PATH` does. Most mappings have none."""
    texts = {k: v for k, v in entries.items() if type(k) is str and type(v) is str}
    if len(texts) < _SHARED:
        return set()
    variables = dict(os.environ)
    if sum(variables.get(name) == text for name, text in texts.items()) < _SHARED:
        return set()
    return {name for name, text in texts.items() if name in variables and variables[name] in text}
