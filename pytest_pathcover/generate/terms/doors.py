"""Calls that reach a function through its framework: a test client, a runner, a view's `as_view`.

Nobody calls a click command or a route in any other way, so such a call counts as a direct one.
The term itself says which function it is for, in the part of its `ref` that is never looked up.
Every process therefore sees the same, with no need to find the application's routes again.
"""

from __future__ import annotations

from .nodes import Invocation, Keyword, Method, Ref, Term, keyword_of, last_name

#: No function has this in its name.
_THROUGH = ".<through>."


def door(
    function: Ref, client: str, step: str, receiver: Term, /, *arguments: Term, **keywords: Term
) -> Method:
    """`receiver.step(arguments)`, for `function`. A test names the receiver after `client`."""
    module, name = function
    named = [Keyword(key, value) for key, value in keywords.items()]
    return Method((module, f"{name}{_THROUGH}{client}.{step}"), (receiver, *arguments, *named))


def first_input(node: Invocation) -> int:
    """The index of the first child that is worth changing: not a client, a runner or a command."""
    if behind(node.ref) is None or last_name(node.ref) == "is_valid":
        return 0
    return min(2 if last_name(node.ref) == "invoke" else 1, len(node.children) - 1)


def is_switch(node: Invocation, child: Term) -> bool:
    """Is this the argument that makes a door let a crash through? It is no input."""
    return keyword_of(child) == "catch_exceptions" and behind(node.ref) is not None


def behind(ref: Ref) -> Ref | None:
    """The module and name of the function that a call with this `ref` is for, if it is a door."""
    name, through, _ = ref[1].partition(_THROUGH)
    return (ref[0], name) if through else None


def may_be_borrowed_request(node: Invocation) -> bool:
    """Is it like `client.post("/books")` in the project's own tests? No door marks those."""
    is_verb = node.ref in (("", verb) for verb in ("get", "post", "put", "patch", "delete"))
    return isinstance(node, Method) and is_verb and type((*node.children, None)[1]) is str
