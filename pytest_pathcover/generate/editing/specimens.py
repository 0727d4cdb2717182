"""One test, or one row of a table, as a function on its own; and the way back into its file."""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..render.layout import WIDTH
from .document import (
    Document,
    Edit,
    Function,
    first_line,
    last_line,
    name_nodes,
    without_docstring,
)
from .nesting import at_margin
from .removing import deleting, deleting_item
from .tables import Row, Table

_HOLE = "__cell_"
#: They need no brackets, wherever they stand.
ATOMS = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.Call, ast.Subscript),
    *(ast.List, ast.Tuple, ast.Dict, ast.Set),
)


class Specimen(NamedTuple):
    #: pytest's name for it.
    test: str
    function: Function
    row: Row | None
    alone: Document


def only_function(document: Document) -> Function:
    (function,) = document.functions.values()
    return function


def specimens(document: Document, function: Function) -> Iterator[Specimen]:
    if (table := Table.of(function)) is None:
        yield Specimen(function.name, function, None, _alone(document, function))
    for row in table.rows if table else ():
        alone = _filled(document, function, [_operand(document, cell) for cell in row.cells])
        yield Specimen(f"{function.name}[{row.label}]", function, row, alone)


def _alone(document: Document, function: Function) -> Document:
    """Indented by four spaces, like the lines that it may be given, whatever a formatter chose."""
    first = function.body[0]
    step = document.lines[first.lineno - 1][: first.col_offset]
    text = document.block(function)
    if step.isspace():
        text = re.sub(f"(?m)^(?:{step})+", lambda found: found[0].replace(step, "    "), text)
    return Document(text)


def _operand(document: Document, cell: ast.expr) -> str:
    text = at_margin(document, cell)
    is_pieces = isinstance(cell, ast.Constant) and "\n" in text
    return text if isinstance(cell, (*ATOMS, ast.UnaryOp)) and not is_pieces else f"({text})"


def _filled(document: Document, function: Function, cells: Sequence[str]) -> Document:
    """The function without its table, and with these expressions for the columns."""
    alone = _alone(document, function)
    function = only_function(alone)
    table = Table.of(function)
    assert table is not None
    after = alone.line_start(last_line(table.decorator) + 1)
    edits = [Edit(alone.line_start(table.decorator.lineno), after)]
    kept = [alone.source(one) for one in function.args.args if one.arg not in table.columns]
    start = alone.text.index("(", alone.start(function))
    end = alone.text.index(")", alone.end(function.args.args[-1]))
    edits.append(Edit(start + 1, end, ", ".join(kept)))
    for column, cell in zip(table.columns, cells, strict=True):
        uses = [name for name in name_nodes(*function.body) if name.id == column]
        if len(uses) == 1:
            edits.append(alone.replacing(uses[0], cell.replace("\n", "\n    ")))
        else:  # all must be one object
            line = first_line(without_docstring(function)[0])
            edits.append(alone.inserting(line, textwrap.indent(f"{column} = {cell}\n", "    ")))
    return alone.edited(edits)


def put_back(
    document: Document, changes: Mapping[str, tuple[Specimen, Document | None]]
) -> tuple[Document, dict[str, str]]:
    """Each specimen in its new form, or with None dropped. A row that no longer fits its table
    becomes a test of its own. Also returns pytest's name for each that stays."""
    edits, names, taken = [], {}, set(document.functions)
    for function in dict.fromkeys(specimen.function for specimen, _ in changes.values()):
        table, leaving, own = Table.of(function), [], ""
        for test, (specimen, new) in changes.items():
            if specimen.function is not function:
                continue
            names[test] = test
            if specimen.row is None:
                whole = document.replacing_lines(function, new.text) if new else None
                edits.append(whole or deleting(document, function))
            elif new and (cells := _cells(document, function, new)):
                edits += _changing(document, specimen.row, cells)
            else:
                leaving.append(specimen.row)
                if new:
                    names[test] = name = _free_name(f"{function.name}_{specimen.row.label}", taken)
                    own += "\n\n" + new.text.replace(f"def {function.name}(", f"def {name}(", 1)
        if table and len(leaving) == len(table.rows):
            edits.append(deleting(document, function))
        else:
            edits += [deleting_item(document, row.node) for row in leaving]
        edits += [document.inserting(last_line(function) + 1, own)] * bool(own)
    return document.edited(edits), {test: names[test] for test, (_, new) in changes.items() if new}


def _free_name(words: str, taken: set[str]) -> str:
    stem = re.sub(r"\W+", "_", words)[: WIDTH - 12].strip("_")
    options = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 2)))
    taken.add(name := next(option for option in options if option not in taken))
    return name


def _cells(document: Document, function: Function, new: Document) -> list[str] | None:
    """The row that makes the table's function into `new`, if there is one."""
    table = Table.of(function)
    assert table is not None
    holes = [f"{_HOLE}{index}" for index in range(len(table.columns))]
    found: dict[str, ast.expr] = {}
    template = only_function(_filled(document, function, holes))
    if not _fits(template.body, only_function(new).body, found):
        return None
    return [at_margin(new, found[hole]) for hole in holes]


def _fits(template: object, node: object, found: dict[str, ast.expr]) -> bool:
    if isinstance(template, ast.Name) and template.id.startswith(_HOLE):
        if isinstance(node, ast.expr):
            found[template.id] = node
        return isinstance(node, ast.expr)
    if type(template) is not type(node):
        return False
    if isinstance(template, ast.AST):
        return all(_fits(v, getattr(node, name), found) for name, v in ast.iter_fields(template))
    if isinstance(template, list) and isinstance(node, list):
        pairs = zip(template, node, strict=False)
        return len(template) == len(node) and all(_fits(*pair, found) for pair in pairs)
    return template == node


def _changing(document: Document, row: Row, cells: Sequence[str]) -> Iterator[Edit]:
    for old, text in zip(row.cells, cells, strict=True):
        if ast.dump(old) != ast.dump(ast.parse(f"({text})", mode="eval").body):
            line = document.lines[old.lineno - 1]
            margin = line[: len(line) - len(line.lstrip())]
            yield document.replacing(old, text.replace("\n", f"\n{margin}"))
