"""Annotations that list all that a name can be: an enum of this file, a `Literal`, a union."""

from __future__ import annotations

from typing import NamedTuple

from astroid import nodes

from .claims import literal_of, named_constant, path_of
from .knowledge import bindings_of, dotted_name, last_name
from .values import KINDS, Literal, Named, Question

Member = Literal | Named | type
_NONE = Literal(type(None), None)
_ENUMS = frozenset({"enum.Enum", "enum.IntEnum", "enum.StrEnum"})
_MAX_DEPTH = 12


class Declared(NamedTuple):
    """An annotation, with the default value that a parameter may have besides."""

    annotation: nodes.NodeNG
    default: nodes.NodeNG | None = None

    def members(self) -> list[Member]:
        """What the value may be, or nothing if the annotation does not list that."""
        found = _members(self.annotation, _MAX_DEPTH)
        if found and self.default is not None:
            default = literal_of(self.default) or named_constant(self.default)
            if not any(_is_instance(default, member) for member in found):
                found.append(default)
        return list(dict.fromkeys(found))


def declared(function: nodes.NodeNG, path: str) -> Declared | None:
    """The annotation of a parameter, or of an attribute of `self` in the class's body."""
    if not isinstance(function, nodes.FunctionDef):
        return None
    arguments = function.args
    owner, _, attribute = path.partition(".")
    positional = [*arguments.posonlyargs, *arguments.args]
    if attribute:
        if owner != "self" or type(function.parent) is not nodes.ClassDef:
            return None
        found = function.parent.locals.get(attribute, [])
        if len(found) == 1 and type(statement := found[0].parent) is nodes.AnnAssign:
            has_default = statement.value is not None and literal_of(statement.value)
            return Declared(statement.annotation, statement.value if has_default else None)
        return None
    annotations = [*arguments.posonlyargs_annotations, *arguments.annotations]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    for parameter, annotation, default in zip(
        positional + arguments.kwonlyargs,
        annotations + arguments.kwonlyargs_annotations,
        defaults + arguments.kw_defaults,
        strict=True,
    ):
        if parameter.name == path and annotation is not None:
            return Declared(annotation, default)
    return None


def covers(question: Question, member: Member) -> bool:
    """Is the answer true for every value of this member?"""
    if question.of_size or question.sign not in ("is", "==", "isinstance"):
        return False
    if question.sign == "isinstance":
        return any(_is_instance(member, operand) for operand in question.operands)
    is_value = isinstance(member, Literal) or (isinstance(member, Named) and not member.is_class)
    return is_value and member in question.operands


def _is_instance(member: Member, of: Member) -> bool:
    if isinstance(of, type):
        kind = member.kind if isinstance(member, Literal) else member
        return isinstance(kind, type) and issubclass(kind, of)
    if isinstance(of, Named) and of.is_class and isinstance(member, Named):
        return of.text == (member.text if member.is_class else member.text.rpartition(".")[0])
    return False


def _members(node: nodes.NodeNG, depth: int) -> list[Member]:
    kind = type(node)
    if not depth:
        return []
    if kind is nodes.Const:
        if isinstance(node.value, str) and node.value.isidentifier():
            return _named(node.value, node, depth)
        return [_NONE] if node.value is None else []
    if kind is nodes.BinOp and node.op == "|":
        return _union([node.left, node.right], depth + 1)
    if kind is nodes.Subscript:
        parts = node.slice.elts if type(node.slice) is nodes.Tuple else [node.slice]
        form = last_name(node.value)
        if form == "Literal":
            return [literal_of(part) or named_constant(part) for part in parts]
        if form in ("Union", "Optional"):
            found = _union(parts, depth)
            return [*found, _NONE] if found and form == "Optional" else found
        return _members(parts[0] if form == "Annotated" and parts else node.value, depth - 1)
    return _named(path, node, depth) if (path := path_of(node)) else []


def _union(parts: list[nodes.NodeNG], depth: int) -> list[Member]:
    found = [_members(part, depth - 1) for part in parts]
    return [member for members in found for member in members] if all(found) else []


def _named(path: str, place: nodes.NodeNG, depth: int) -> list[Member]:
    found = bindings_of(path, place)
    if not found and path == "bool":
        return [Literal(bool, False), Literal(bool, True)]
    if not found and path in KINDS:
        return [float, int] if path == "float" else [KINDS[path]]  # as type checkers read it
    if len(found) == 1 and type(found[0]) is nodes.ClassDef:
        names = _enum_members(found[0])
        return [Named(f"{path}.{name}", False) for name in names] or [Named(path, True)]
    if len(found) == 1 and type(found[0]) is nodes.AssignName:
        alias = found[0].parent
        is_alias = type(alias) in (nodes.Assign, nodes.AnnAssign, nodes.TypeAlias)
        if is_alias and alias.value and (members := _members(alias.value, depth - 1)):
            return members
    return [Named(path, True)]


def _enum_members(node: nodes.ClassDef) -> list[str]:
    """None for a `Flag`, whose members combine, or where the body may make members unseen."""
    if not any(dotted_name(base) in _ENUMS for base in node.bases) or "_missing_" in node.locals:
        return []
    names = []
    for statement in node.body:
        if type(statement) in (nodes.Assign, nodes.AnnAssign):
            targets = getattr(statement, "targets", None) or [statement.target]
            if any(type(target) is not nodes.AssignName for target in targets):
                return []
            if statement.value and not targets[0].name.startswith("__"):
                names.append(targets[0].name)
        elif type(statement) is nodes.FunctionDef:
            if statement.decorators and "member" in map(last_name, statement.decorators.nodes):
                return []
        elif (
            type(statement) is not nodes.Pass
            and type(getattr(statement, "value", 0)) is not nodes.Const
        ):
            return []
    return names
