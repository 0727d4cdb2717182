"""Say in one line why an import failed, and what the user can do about it."""

from __future__ import annotations

import linecache
import os
import re
import traceback
from collections.abc import Collection, Iterator

from ..protocol.messages import AT_IMPORT_REMEDY

_MAX_MESSAGE = 160
_DJANGO_UNSET = re.compile("settings are not configured|Apps aren't loaded yet")
_DJANGO_REMEDY = (
    "install pytest-django, and set DJANGO_SETTINGS_MODULE in pytest's configuration "
    "or in the environment"
)
_VARIABLE = re.compile(r"\b[A-Z][A-Z0-9]*(?:_[A-Z0-9]+)+\b")
_MENTIONS_VARIABLES = re.compile(r"environ|env\.? ?var|getenv", re.IGNORECASE)


def explain(error: BaseException, obstacle: str, packages: Collection[str]) -> str:
    """Words that follow "importing it". `packages` are the project's own, by their top names."""
    if obstacle:
        return f"{obstacle}, which is blocked; {AT_IMPORT_REMEDY}"
    chain = list(_causes(error))
    error = next((e for e in chain if type(e).__name__ != "ConftestImportFailure"), error)
    message = str(error).strip().partition("\n")[0][:_MAX_MESSAGE]
    raised = f"raises {type(error).__name__}: {message}".removesuffix(": ")
    if any(_DJANGO_UNSET.search(str(cause)) for cause in chain):
        return f"needs Django's settings; {_DJANGO_REMEDY}"
    for cause in chain:
        if isinstance(cause, ModuleNotFoundError) and cause.name:
            if cause.name.partition(".")[0] in packages:
                return f"{raised}; build that module, or add its folder to pytest's `pythonpath`"
            return f"{raised}; install the package that provides `{cause.name}`"
        if name := _missing_variable(cause):
            return f"needs the environment variable {name}; set it in the shell or in conftest.py"
    if "INSTALLED_APPS" in str(error):
        return f"{raised}; add its app to INSTALLED_APPS in the settings that pytest uses"
    return f"{raised}; make it importable in a test, for instance through conftest.py"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _missing_variable(error: BaseException) -> str:
    places = list(traceback.walk_tb(error.__traceback__))
    if isinstance(error, KeyError) and places and error.args:
        is_environ = places[-1][0].f_globals is vars(os) and isinstance(error.args[0], str)
        return error.args[0] if is_environ else ""
    line = linecache.getline(places[-1][0].f_code.co_filename, places[-1][1]) if places else ""
    if not _MENTIONS_VARIABLES.search(f"{error} {line}"):
        return ""
    return next((name for name in _VARIABLE.findall(str(error)) if name not in os.environ), "")
