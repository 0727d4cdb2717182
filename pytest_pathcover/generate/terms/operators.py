"""Special methods, called the way a person would: through their operator or built-in."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

_ARITHMETIC = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "truediv": "/",
    "floordiv": "//",
    "mod": "%",
    "pow": "**",
    "matmul": "@",
    "and": "&",
    "or": "|",
    "xor": "^",
    "lshift": "<<",
    "rshift": ">>",
}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

INFIX = {f"__{name}__": sign for name, sign in (_ARITHMETIC | _COMPARISONS).items()}
#: The receiver stands on the right.
REFLECTED = {f"__r{name}__": sign for name, sign in _ARITHMETIC.items()} | {"__contains__": "in"}
IN_PLACE = {f"__i{name}__": f"{sign}=" for name, sign in _ARITHMETIC.items()}
PREFIX = {"__neg__": "-", "__pos__": "+", "__invert__": "~"}
BUILT_IN: dict[str, Callable[..., Any]] = {
    f"__{function.__name__}__": function
    for function in (
        *(abs, aiter, anext, bool, bytes, complex, dir, divmod, float, format, getattr),
        *(hash, int, iter, len, next, repr, reversed, round, setattr, delattr, str),
    )
}


def _reflected(name: str) -> Callable[[Any, Any], Any]:
    function = getattr(operator, f"__{name}__")
    return lambda receiver, other: function(other, receiver)


#: What runs each special method, given the receiver first.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{f"__r{name}__": _reflected(name) for name in _ARITHMETIC},
    **{name: getattr(operator, name) for name in (*INFIX, *IN_PLACE, *PREFIX)},
    **{f"__{name}__": getattr(operator, name) for name in ("getitem", "setitem", "delitem")},
    "__contains__": operator.contains,
    "__call__": operator.call,
    **BUILT_IN,
}

#: How many arguments the syntax has room for, beside the receiver.
ARITY = {
    **dict.fromkeys((*INFIX, *REFLECTED, *IN_PLACE, "__getitem__", "__delitem__"), 1),
    **dict.fromkeys(PREFIX, 0),
    "__setitem__": 2,
}
