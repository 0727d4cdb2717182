"""The parts of a generated test, read back from its source: set-up, call and assertions."""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Iterator

from ..render.expressions import snake_case
from .document import Document, Function, is_call_of, last_word, names_in, without_docstring
from .tables import Table

_MOCK_CHECK = re.compile(r"assert_(not_)?(called|awaited|any_call|has_calls)\w*")
#: What version 0.1 put after the name of the function in that of a test.
_OLD_SUFFIX = r"(_when_\w*|_raises\w*|_with_\w+|_case_\d+)?(_\d+)?"


def statements(block: list[ast.stmt]) -> Iterator[ast.stmt]:
    """In their order, with those of `with` blocks in the place of the blocks."""
    for node in block:
        yield from statements(node.body) if isinstance(node, ast.With) else [node]


def expectation_of_error(test: Function) -> tuple[ast.With, ast.withitem] | None:
    blocks = (node for node in ast.walk(test) if isinstance(node, ast.With))
    found = (
        (b, item) for b in blocks for item in b.items if is_call_of(item.context_expr, "raises")
    )
    return next(found, None)


def subject_of(node: ast.stmt) -> ast.expr | None:
    """What the statement asserts something of; None if it is no assertion. Of a check on a mock
    this is the method, whose `call_args_list` is meant."""
    match node:
        case ast.Assert(test=ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[subject])):
            return subject
        case ast.Assert(test=ast.Compare(left=subject) | ast.UnaryOp(ast.Not(), subject)):
            return subject
        case ast.Assert(test=ast.Call(func=ast.Attribute(subject, "startswith" | "endswith"))):
            return subject
        case ast.Assert(test=ast.Call(args=[subject, *_]) as call) if is_call_of(
            call, "isinstance", "callable", "isnan"
        ):
            return subject
        case ast.Assert(test=subject):
            return subject
        case ast.Expr(ast.Call(func=ast.Attribute(subject, name))) if _MOCK_CHECK.fullmatch(name):
            return subject
    return None


def value_of(node: ast.stmt) -> ast.expr | None:
    """The expression of a statement that is there for its value or its effect alone."""
    match node:
        case ast.Expr(value) | ast.Assign([ast.Name("result" | "_")], value):
            return value
    return None


def is_the_call(node: ast.stmt, test: Function) -> bool:
    """Is it what the test is about, and not its set-up? Only looks at the outcome follow that."""
    every = list(statements(without_docstring(test)))
    later = every[every.index(node) + 1 :]
    is_value = isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    if is_value and value_of(node) is None:
        return False
    return all(subject_of(one) or "readouterr" in ast.unparse(one) for one in later)


def looks_as_first_released(document: Document, test: Function, names: Collection[str]) -> bool:
    """Could version 0.1 have written it just so? `names` are those of the module's functions.

    Its files have no checksums, so this is the best that can be known: an edit that keeps the form
    of a test, such as another input, goes unseen.
    """
    stems = {snake_case(name.rpartition(".")[2]) for name in names}
    stems |= {snake_case(last_word(node)) for node in ast.walk(test)}
    stem = "|".join(map(re.escape, filter(None, stems)))
    table = Table.of(test)
    if not re.fullmatch(rf"test_(\w+_)?({stem}){_OLD_SUFFIX}", test.name):
        return False
    if document.comments_in(test) or test.decorator_list != ([table.decorator] if table else []):
        return False
    every = list(statements(test.body))
    forms = (ast.Assign, ast.AugAssign, ast.Delete, ast.Expr, ast.Assert, ast.Pass)
    if ast.get_docstring(test) or not all(
        isinstance(n, (*forms, ast.AsyncFunctionDef)) for n in every
    ):
        return False
    checks = [node for node in every if isinstance(node, ast.Assert)]
    if any(node.msg or not _has_an_old_form(node.test) for node in checks):
        return False
    if expectation_of_error(test):
        return not checks
    # All assertions came last. Only a lone one held the call itself.
    own = {n.id for n in ast.walk(test) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    subjects = [subject for node in checks if (subject := subject_of(node))]
    is_inline = len(checks) == 1 and names_in(*subjects)
    are_looks = all(names_in(one) & own or isinstance(one, ast.Attribute) for one in subjects)
    return bool(checks) and every[-len(checks) :] == checks and bool(is_inline or are_looks)


def _has_an_old_form(test: ast.expr) -> bool:
    if isinstance(test, ast.Compare):
        return len(test.ops) == 1 and isinstance(test.ops[0], ast.Eq | ast.Is)
    return is_call_of(test, "isinstance", "callable", "isnan", "startswith")
