"""Calls that a library accepts, but that none of its users would write.

Mutation and shrinking know nothing of libraries, and would prefer `"abc"` to `"/"` for a URL.
"""

from __future__ import annotations

import re

from ...terms.doors import behind, may_be_borrowed_request
from ...terms.nodes import (
    Assign,
    Call,
    DictOf,
    Invocation,
    Keyword,
    ListOf,
    Method,
    Name,
    Program,
    Term,
    bare,
    keyword_of,
    last_name,
)
from ...terms.trees import children_of, walk
from .django_requests import is_request
from .django_rows import model_of
from .web import METHODS

_URL = re.compile(r"(/|https?://)[\w./%=&?@:+-]*")
#: More would only be there for the length, and cost memory to write out.
_MOST_REPEATS = 20
_SERIES = "pandas", "Series"
_OF_DATA = _SERIES, ("pandas", "DataFrame"), ("numpy", "array")
#: The keywords of a request, in any of the frameworks. Django also takes the server's variables.
_OF_REQUESTS = frozenset(
    {"data", "json", "params", "query_string", "headers", "files", "method", "secure", "format"}
    | {"content_type", "query_params", "cookies", "follow_redirects", "environ_base", "base_url"}
)


def lapses(program: Program) -> int:
    return sum(is_ill_mannered(term) for _, term in walk(program) if isinstance(term, Invocation))


def is_ill_mannered(node: Invocation) -> bool:
    values = [bare(child) for child in node.children]
    if isinstance(node, Method) and _sends_request(node):
        words = [child.name for child in node.children if isinstance(child, Keyword)]
        is_url = len(values) > 1 and _URL.fullmatch(str(values[1]))
        return not is_url or not all(word in _OF_REQUESTS or word.isupper() for word in words)
    if model_of(node) is not None:  # fields are always named
        return not all(isinstance(child, Keyword) for child in node.children)
    if node.ref == ("subprocess", "CompletedProcess"):  # any command in it would mislead
        return any(keyword_of(c) == "args" and bare(c) != ListOf(()) for c in node.children)
    if node.ref in _OF_DATA:
        return not values or not _is_uniform(_written_out(values[0]))
    series = [v.children for v in values if isinstance(v, Call) and v.ref == _SERIES]
    data = [_written_out(arguments[0]) if arguments else None for arguments in series]
    return len({len(items.children) if isinstance(items, ListOf) else -1 for items in data}) > 1


def _written_out(term: Term) -> Term:
    """`[1, 2] * 2` as `[1, 2, 1, 2]`."""
    match term:
        case Method(ref=("", "__mul__"), children=(ListOf() as items, int(times))):
            return ListOf(items.children * times) if times <= _MOST_REPEATS else term
    return term


def is_url(parent: Term, index: int) -> bool:
    """Is this child a request's URL, which no other text would improve on?"""
    if not isinstance(parent, Method) or index != 1:
        return False
    is_borrowed = may_be_borrowed_request(parent) and str(parent.children[1]).startswith("/")
    return is_borrowed or _sends_request(parent)


def is_without_slash(node: Invocation, result: type) -> bool:
    """Is it a request through a client from the project's tests, for a URL such as `"books"`?"""
    is_request = may_be_borrowed_request(node) and result.__name__.endswith("Response")
    return is_request and not str(node.children[1]).startswith(("/", "http"))


def is_usual(node: Assign) -> bool:
    """To set an attribute from outside is odd, but it is how a request or `g` gets its user."""
    return is_request(node.receiver) or node.receiver == Name(("flask", "g"))


def _is_uniform(data: Term) -> bool:
    """Is it a list of one kind of thing, or a dict of such lists?"""
    if isinstance(data, DictOf):
        return all(isinstance(column, Call) or _is_uniform(column) for _, column in data.items)
    kinds = {float if type(cell) is int else type(cell) for cell in children_of(data)}
    return isinstance(data, ListOf) and len(kinds - {type(None)}) < 2


def _sends_request(node: Method) -> bool:
    name = last_name(node.ref)
    is_clients = name.upper() in METHODS and (behind(node.ref) is not None or is_request(node))
    return is_clients or (name == "test_request_context" and len(node.children) > 1)
