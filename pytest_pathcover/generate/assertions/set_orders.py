"""Tell whether a run may depend on the order of a set, which differs from process to process.

Each doubt costs several processes, so a set counts only if its order can vary and can show. One
that has a name is looked at as its function returns. One that is used up where it is made cannot be
seen, so there the source decides.
"""

from __future__ import annotations

import ast
from collections import Counter
from functools import cache
from itertools import islice
from types import FrameType
from typing import Any

from ..inputs.catalog import Catalog

_SETS = (set, frozenset)
_SET_MAKERS = ("set", "frozenset", "union", "symmetric_difference")
#: Of a large table only so many are looked at, since every return may bring it again.
_MAX_ITEMS = 50
_FIRST_RETURNS = 4
#: Calls whose result does not show the order of the sets that they are given.
_BLIND_CALLS = frozenset(
    {"len", "bool", "sorted", "isinstance", "issubset", "issuperset", "isdisjoint"}
)
_BLIND_USES = ast.Compare | ast.If | ast.While | ast.Assert | ast.UnaryOp
#: The set gets a name here, or goes to the caller.
_KEEPING = ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Return


class SetOrders:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._uses_up_a_set = cache(self._find_unnamed_set)
        self.begin()

    def begin(self) -> None:
        self.may_matter = False
        self._returns: Counter[int] = Counter()

    def note_return(self, goal: int, frame: FrameType, result: object) -> None:
        count = self._returns[goal] = self._returns[goal] + 1
        # A helper may return thousands of times, so ever fewer of those are looked at.
        if self.may_matter or (count > _FIRST_RETURNS and count.bit_count() > 1):
            return
        values = [result, *frame.f_locals.values()]
        values += [field for value in values for field in _fields(value)]
        self.may_matter = self._uses_up_a_set(goal) or any(map(_is_unordered, values))

    def note_method(self, method: object) -> None:
        """A set that is emptied with `pop` is gone when its function returns."""
        self.may_matter = self.may_matter or _is_unordered(getattr(method, "__self__", None))

    def _find_unnamed_set(self, goal: int) -> bool:
        tree, names = self._catalog.loader.definition(goal), self._catalog.names(goal)
        parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
        for node in parents:
            is_global = isinstance(node, ast.Name) and _is_unordered(names.get(node.id))
            if (is_global or _makes_a_set(node)) and _may_show(node, parents):
                return True
        return False


def _makes_a_set(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return bool(node.args) and _name_of(node.func) in _SET_MAKERS
    if isinstance(node, ast.BinOp):  # as in `first.keys() & second`
        sides = node.left, node.right
        views = (side.func for side in sides if isinstance(side, ast.Call))
        adds_one = isinstance(node.op, ast.BitOr | ast.BitXor) and ast.Set in map(type, sides)
        return adds_one or any(_name_of(view) in ("keys", "items") for view in views)
    return isinstance(node, ast.SetComp) or (isinstance(node, ast.Set) and len(node.elts) > 1)


def _may_show(node: ast.AST, parents: dict[ast.AST, ast.AST]) -> bool:
    user = parents[node]
    if isinstance(user, ast.BinOp | ast.BoolOp):
        return _may_show(user, parents)
    if isinstance(user, ast.Attribute):
        return user.attr not in _BLIND_CALLS
    if isinstance(user, ast.Call):
        return _name_of(user.func) not in _BLIND_CALLS or bool(user.keywords)
    is_unpacked = isinstance(user, ast.Assign) and isinstance(user.targets[0], ast.Tuple | ast.List)
    return is_unpacked or not isinstance(user, _BLIND_USES | _KEEPING)


def _name_of(function: ast.expr) -> str:
    name: str = getattr(function, "id", getattr(function, "attr", ""))
    return name


def _fields(value: Any) -> list[object]:
    """An object's attributes or a dict's values. None of the user's code runs for this."""
    if issubclass(type(value), dict):
        return list(islice(dict.values(value), _MAX_ITEMS))
    try:
        attributes = object.__getattribute__(value, "__dict__")
    except Exception:
        return []
    return list(attributes.values()) if type(attributes) is dict else []


def _is_unordered(value: Any) -> bool:
    """Numbers hash alike in every process."""
    kind = next((kind for kind in _SETS if issubclass(type(value), kind)), None)
    members: list[object] = list(islice(kind.__iter__(value), _MAX_ITEMS)) if kind else []
    return len(members) > 1 and any(type(member) not in (int, bool) for member in members)
