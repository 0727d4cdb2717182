"""How a call really ended, where a library stands between the test and the function."""

from __future__ import annotations

from typing import Any

_SERVER_ERROR, _UNPROCESSABLE, _USAGE_ERROR = 500, 422, 2
#: The kinds of pydantic's errors that wrap what a validator raised.
_FROM_VALIDATORS = ("value_error", "assertion_error")


def hides_a_crash(result: Any) -> bool:
    """A test client or runner may catch a crash and hand back a result. No test may pin that."""
    home = type(result).__module__
    if home == "click.testing":
        return not isinstance(getattr(result, "exception", None), SystemExit | None)
    if home == "werkzeug.test" and getattr(result, "status_code", None) == _SERVER_ERROR:
        return b"<title>500 Internal Server Error" in result.data
    return False


def is_turned_down(result: Any) -> bool:
    """The input did not parse. That shows little, even if some of the project's code ran first."""
    home = type(result).__module__
    if home == "click.testing":
        return getattr(result, "exit_code", None) == _USAGE_ERROR
    return home.startswith("httpx") and getattr(result, "status_code", None) == _UNPROCESSABLE


def validators_message(error: Any) -> str:
    """What a validator of the project's raised, if pydantic has nothing else to complain of."""
    if type(error).__name__ != "ValidationError" or "pydantic" not in type(error).__module__:
        return ""
    faults = error.errors()
    if len(faults) != 1 or faults[0]["type"] not in _FROM_VALIDATORS:
        return ""
    return str(faults[0].get("ctx", {}).get("error", ""))
