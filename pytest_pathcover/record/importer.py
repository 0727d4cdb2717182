"""The import hook.

It stands in for `SourceFileLoader.get_code`, so it serves every finder (editable installs,
namespace packages, `spec_from_file_location`, `python -m`), leaves each module its own loader and
spec, and is off the stack before the module runs. The ordinary code is always loaded first: that
gives the usual warnings and errors, and is all that ever goes into a `.pyc`.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

#: Given the loader and the module's ordinary code, returns the code to run.
Substitute = Callable[[SourceFileLoader, CodeType], CodeType]


def install(substitute: Substitute) -> Callable[[], None]:
    """Start substituting code, and return the function that stops it."""
    previous = vars(SourceFileLoader).get("get_code")
    ordinary: Any = SourceFileLoader.get_code
    active = True

    def get_code(loader: SourceFileLoader, fullname: str) -> CodeType | None:
        try:
            code: CodeType | None = ordinary(loader, fullname)
        except BaseException as error:
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise  # a bare `raise` does not put this frame back
        return substitute(loader, code) if active and code is not None else code

    def uninstall() -> None:
        nonlocal active
        active = False  # another tool may have wrapped ours since
        if vars(SourceFileLoader).get("get_code") is get_code:
            delattr(SourceFileLoader, "get_code")
            if previous is not None:
                setattr(SourceFileLoader, "get_code", previous)  # noqa: B010

    setattr(SourceFileLoader, "get_code", get_code)  # noqa: B010
    return uninstall


def compiles_differently(loader: SourceFileLoader) -> bool:
    """Is this another tool's loader, whose own changes to the code ours would undo?"""
    compiler = getattr(loader.source_to_code, "__module__", "")
    reader = getattr(loader.get_data, "__module__", "")
    standard = ("importlib._bootstrap_external", "_frozen_importlib_external")
    return compiler not in standard or reader not in standard
