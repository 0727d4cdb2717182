"""The imports of a file that stands: what they bind, and adding or removing one name.

A new name joins the statement that imports from its module, and a new statement goes where isort
would put it. No other line is touched.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Iterator

from ..render.imports import member_order, section_of
from ..render.layout import WIDTH
from ..terms.nodes import Ref
from .document import Document, Edit, Function, first_line, last_line, name_nodes

Import = ast.Import | ast.ImportFrom


def imports(document: Document) -> list[Import]:
    return [node for node in document.tree.body if isinstance(node, Import)]


def bound_name(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def bindings(document: Document) -> dict[str, Ref | None]:
    """Each global name, with what it was imported as, or None if it is the file's own."""
    found: dict[str, Ref | None] = {}
    for node in document.tree.body:
        if isinstance(node, ast.Import):
            found |= {
                bound_name(a): (a.name if a.asname else bound_name(a), "") for a in node.names
            }
        elif isinstance(node, ast.ImportFrom):
            found |= {bound_name(alias): (_module(node), alias.name) for alias in node.names}
        else:
            found |= dict.fromkeys(_defined(node))
    return found


def _defined(node: ast.AST) -> Iterator[str]:
    if isinstance(node, Function | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield bound_name(node)
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    else:
        for child in ast.iter_child_nodes(node):
            yield from _defined(child)


def _module(node: Import) -> str:
    if isinstance(node, ast.Import):
        return node.names[0].name
    return "." * node.level + (node.module or "")


def with_imports(document: Document, new: list[Import], own: Collection[str]) -> Document:
    """`own` are the project's top-level packages."""
    for node in new:
        for alias in node.names:
            if not _has(document, node, alias):
                document = document.edited([_adding(document, node, alias, own)])
    return document


def _has(document: Document, node: Import, alias: ast.alias) -> bool:
    alike = [other for other in _leading(document) if type(other) is type(node)]
    alike = [o for o in alike if isinstance(o, ast.Import) or _module(o) == _module(node)]
    return any(ast.dump(alias) == ast.dump(old) for other in alike for old in other.names)


def _leading(document: Document) -> list[Import]:
    """Those before the first definition, which a decorator or a table can rely on."""
    lines = [first_line(n) for n in document.tree.body if isinstance(n, Function | ast.ClassDef)]
    return [node for node in imports(document) if not lines or node.lineno < lines[0]]


def _adding(document: Document, node: Import, alias: ast.alias, own: Collection[str]) -> Edit:
    standing = _leading(document)
    if isinstance(node, ast.Import):
        node, statement = ast.Import([alias]), f"import {ast.unparse(alias)}\n"
    else:
        statement = f"from {_module(node)} import {ast.unparse(alias)}\n"
        for other in standing:
            is_open = other.names[0].name != "*" and not document.comments_in(other)
            if isinstance(other, ast.ImportFrom) and _module(other) == _module(node) and is_open:
                return _joining(document, other, alias)

    def order(one: Import) -> tuple[int, bool, str]:
        module = _module(one)
        return section_of(module, own), isinstance(one, ast.ImportFrom), module.lower()

    section = order(node)[0]
    before = [other for other in standing if order(other) <= order(node)]
    peers = [other for other in standing if order(other)[0] == section]
    if peers and peers[0] not in before:
        return document.inserting(peers[0].lineno, statement)
    if peers:
        return document.inserting(last_line([p for p in peers if p in before][-1]) + 1, statement)
    if before:
        return document.inserting(_after_path_changes(document, before[-1]), "\n" + statement)
    return document.inserting(document.after_docstring(), "\n" + statement)


def _after_path_changes(document: Document, node: ast.stmt) -> int:
    body = document.tree.body
    for later in body[body.index(node) + 1 :]:
        if not document.source(later).startswith("sys.path."):
            break
        node = later
    return last_line(node) + 1


def _joining(document: Document, node: ast.ImportFrom, alias: ast.alias) -> Edit:
    names = list(node.names)
    place = sum(member_order(other.name) < member_order(alias.name) for other in names)
    return _listing(document, node, [*names[:place], alias, *names[place:]])


def _listing(document: Document, node: Import, names: list[ast.alias]) -> Edit:
    """The statement with other names, one a line if it had that form or must have it."""
    words = [ast.unparse(alias) for alias in names]
    if isinstance(node, ast.Import):
        return document.replacing(node, f"import {', '.join(words)}")
    head = f"from {_module(node)} import "
    line = head + ", ".join(words)
    if len(line) > WIDTH or last_line(node) > node.lineno:
        line = head + "(\n" + "".join(f"    {word},\n" for word in words) + ")"
    return document.replacing(node, line)


def without_imports(document: Document, goes: Callable[[Import, ast.alias], bool]) -> Document:
    """Comments stay, even where their statement goes."""
    edits = []
    for node in imports(document):
        kept = [alias for alias in node.names if not goes(node, alias)]
        if len(kept) == len(node.names):
            continue
        comments = document.comments_in(node)
        if comments and not (kept and last_line(node) == node.lineno):
            lines = [*comments, *[_listing(document, node, kept).text] * bool(kept)]
            edits.append(document.replacing_lines(node, "".join(f"{line}\n" for line in lines)))
        elif kept:
            edits.append(_listing(document, node, kept))
        elif document.block(node).strip() == document.source(node):
            edits.append(document.replacing_lines(node, ""))
        else:  # it shares its line
            edits.append(document.replacing(node, "pass"))
    return _without_gaps(document, edits) if edits else document


def _without_gaps(document: Document, edits: list[Edit]) -> Document:
    """A section that is emptied takes the empty line before it along."""
    gone = {edit.start for edit in edits if not edit.text}
    ends = {edit.end for edit in edits if not edit.text}
    further = []
    for number, line in enumerate(document.lines, 1):
        offset = document.line_start(number + 1)
        if not line.strip() and offset in gone:
            while offset in gone:
                offset = next(edit.end for edit in edits if edit.start == offset)
            if offset in ends and document.text[offset : offset + 1] in ("", "\r", "\n"):
                further.append(Edit(document.line_start(number), document.line_start(number + 1)))
    return document.edited([*edits, *further])


def used_names(document: Document) -> set[str]:
    """The names that are read, and the dotted names that start with one."""
    used = {name.id for name in name_nodes(document.tree)}
    parts = (node for node in ast.walk(document.tree) if isinstance(node, ast.Attribute))
    return used | {ast.unparse(node) for node in parts if _is_dotted(node)}


def _is_dotted(node: ast.expr) -> bool:
    return _is_dotted(node.value) if isinstance(node, ast.Attribute) else isinstance(node, ast.Name)
