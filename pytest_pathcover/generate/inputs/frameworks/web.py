"""The parts of an HTTP request that every framework reads alike."""

from __future__ import annotations

from collections.abc import Iterable

from ...terms.nodes import DictOf, Term
from ..provider import Source
from ..readings import Reading
from . import samples

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "HEAD")
WITH_BODY = ("POST", "PUT", "PATCH")


def some_method(request: Reading, has_body: bool, source: Source, named: Iterable[str] = ()) -> str:
    """One that the code compares with, or `named` as a decorator does, or the usual one."""
    compared = (str(value).upper() for value in (*request.part("method").values, *named))
    options = [method for method in compared if method in METHODS]
    usual = ["POST", "POST", "POST", "GET"] if has_body else ["GET"]
    return source.random.choice([*options, *usual, *["POST"] * bool(options)])


def some_path(request: Reading, source: Source) -> str:
    reading = request.part("path", "path_info", "full_path", "get_full_path")
    text = samples.word("path", reading, source) if reading.values or reading.pieces else ""
    return text if text.startswith("/") else f"/{text}"


def cookie_header(cookies: Reading, source: Source) -> str:
    return "; ".join(f"{name!s}={value!s}" for name, value in samples.texts(cookies, source).items)


def without_empty(**keywords: Term) -> dict[str, Term]:
    return {name: v for name, v in keywords.items() if v not in (None, "", DictOf(()))}
