"""Read the signatures and annotations of the user's code.

From Python 3.14 an annotation is evaluated when it is first read, and may raise then: its names may
be imported for type checkers only. Here such an annotation is a `ForwardRef` or its source text.
"""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any, ForwardRef

if sys.version_info >= (3, 14):
    from annotationlib import Format, call_annotate_function, get_annotations

    def signature_of(thing: Callable[..., Any]) -> inspect.Signature:
        try:
            return inspect.signature(thing, annotation_format=Format.FORWARDREF)
        except Exception:
            # Every format first tries the real values, and forgives only a missing name. It does
            # not forgive `multiprocessing.Queue[int]`, say.
            function = inspect.unwrap(thing.__func__ if inspect.ismethod(thing) else thing)
            if not inspect.isfunction(function) or function.__annotate__ is None:
                raise
        twin = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        twin.__defaults__, twin.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        twin.__annotations__ = call_annotate_function(function.__annotate__, Format.STRING)
        is_bound = inspect.ismethod(thing)
        return inspect.signature(MethodType(twin, thing.__self__) if is_bound else twin)

    def annotations_of(cls: type) -> dict[str, Any]:
        try:
            return get_annotations(cls, format=Format.FORWARDREF)
        except Exception:
            return call_annotate_function(cls.__annotate__, Format.STRING)

    def value_of(reference: ForwardRef, names: dict[str, Any]) -> Any:
        # Its text may hold stand-ins for the parts that did have a value, which only it knows.
        return reference.evaluate(globals=names)

else:

    def signature_of(thing: Callable[..., Any]) -> inspect.Signature:
        return inspect.signature(thing)

    def annotations_of(cls: type) -> dict[str, Any]:
        return cls.__annotations__

    def value_of(reference: ForwardRef, names: dict[str, Any]) -> Any:
        return eval(reference.__forward_arg__, names)
