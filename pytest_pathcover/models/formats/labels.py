"""GraphWalker's labels in yEd: `name [guard] / action;` on an edge, and keywords on a node."""

from __future__ import annotations

import re
from typing import NamedTuple

from .rules import looks_like_action

BLOCKED = re.compile(r"\bBLOCKED\b")
SHARED = re.compile(r"\bSHARED\s*:\s*(\S+)")
_KEYWORD = re.compile(r"\b(?:BLOCKED\b|(?:SHARED|INIT|REQTAG)\s*[:=]|(?:weight|dependency)\s*=)")
#: A subscript or a list in an action. Any other bracket is taken for a guard.
_IN_ACTION = re.compile(r"(?:[\w\])]|[=(,] ?)(?:\[[^][]{0,200}\])+(?! ?/)")
#: Where actions end. `weight = 1;` is an action, and `weight = 1` is not.
_AFTER_ACTIONS = re.compile(
    r"\b(?:BLOCKED\b|(?:SHARED|INIT|REQTAG)\s*[:=])"
    r"|(?<=;) ?(?:(?:weight|dependency) ?=[^;]*$|[\[/](?!\*))"
)
_INIT = re.compile(r"\bINIT\s*:")


class EdgeLabel(NamedTuple):
    name: str
    guard: str
    actions: str


class NodeLabel(NamedTuple):
    name: str
    #: GraphWalker runs these once, before the walk, whichever node has them.
    initial: str
    #: These run on each arrival.
    actions: str


def read_edge_label(label: str) -> EdgeLabel:
    name, guard = _name_and_guard(label)
    return EdgeLabel(name, guard, _actions(label.replace(f"[{guard}]", "", 1) if guard else label))


def read_node_label(label: str) -> NodeLabel:
    head, *initials = _INIT.split(label)
    initial = [_AFTER_ACTIONS.split(text, maxsplit=1)[0].strip() for text in initials]
    actions = _actions(head) or _actions("".join(re.findall(r"; ?(/[^*].*)", "".join(initials))))
    name = _name(head.partition("/")[0] if ";" in actions else head)
    return NodeLabel(name, " ".join(initial), actions)


def _actions(label: str) -> str:
    """A slash may also be part of a name."""
    text = _AFTER_ACTIONS.split(label.partition("/")[2], maxsplit=1)[0].strip()
    return text if ";" in text or looks_like_action(text) else ""


def _name(label: str) -> str:
    return _KEYWORD.split(label, maxsplit=1)[0].strip()


def _name_and_guard(label: str) -> tuple[str, str]:
    """GraphWalker writes `name [guard] / action;`, and each part may be missing."""
    head, _, actions = label.partition("/")
    if "[" not in head and ";" in actions:
        actions = _IN_ACTION.sub("", actions)
        label = head + actions[actions.find("[") :] if "[" in actions else head
    name, _, rest = label.partition("[")
    depth = 1
    for mark in re.finditer(r"[][]", rest):
        depth += 1 if mark[0] == "[" else -1
        if not depth:
            return _name(name), rest[: mark.start()]
    return _name(name), rest
