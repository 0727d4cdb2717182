"""The `parametrize` table of a generated test, read back from its source."""

from __future__ import annotations

import ast
from typing import NamedTuple, Self

from .document import Function, is_call_of


class Row(NamedTuple):
    label: str
    cells: list[ast.expr]
    node: ast.expr


class Table(NamedTuple):
    decorator: ast.expr
    columns: list[str]
    rows: list[Row]

    @classmethod
    def of(cls, function: Function) -> Self | None:
        """None unless it has one table, whose rows are all `pytest.param(..., id=...)`."""
        match [d for d in function.decorator_list if is_call_of(d, "parametrize")]:
            case [ast.Call(args=[heads, ast.List(elts=items) | ast.Tuple(elts=items)]) as call]:
                texts = [str(n.value) for n in ast.walk(heads) if isinstance(n, ast.Constant)]
                columns = ",".join(texts).replace(",", " ").split()
                rows = [row for row in map(_row, items) if row and len(row.cells) == len(columns)]
                return cls(call, columns, rows) if len(rows) == len(items) else None
        return None


def _row(item: ast.expr) -> Row | None:
    match item:
        case ast.Call(keywords=[ast.keyword(arg="id", value=ast.Constant(value=str(label)))]):
            return Row(label.encode("unicode_escape").decode(), item.args, item)  # as pytest does
    return None


def split_id(test: str) -> tuple[str, str | None]:
    """pytest's name for a test, as that of its function and the label of its row."""
    name, bracket, label = test.partition("[")
    return name, label[:-1] if bracket else None
