"""What a test can call: the project's functions, classes, methods and properties."""

from __future__ import annotations

import ast
import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from inspect import Parameter as Kinds
from types import FunctionType
from typing import Any

from ...introspection import signature_of
from ..sandbox.loader import Loader
from ..terms.doors import behind
from ..terms.evaluation import resolve
from ..terms.from_values import Expresser
from ..terms.nodes import (
    Assign,
    Attribute,
    Call,
    Invocation,
    Keyword,
    Method,
    Node,
    Ref,
    Term,
    is_private,
    last_name,
)
from ..terms.operators import ARITY
from .conventions import conventional_shapes, is_placeholder, validators_of
from .shapes import ANY, COMMAND_LINE, NONE, STR, Kind, Shape, shape_like, shape_of
from .usage import Usage, by_name
from .vocabulary import Vocabulary, look_up

#: Programs kept for each returned function: enough for variety, and a bound on memory.
_MAX_MAKERS = 20
#: Callees whose constants count as a function's own. More would drown those that matter.
_MAX_CALLEES = 12
#: A private function is tried through this many public ones, nearest first.
_PUBLIC_CALLERS = 3

#: The parameters of doors, by the method that is called. Any other is a test client's.
_DOORS: dict[str, dict[str, Shape]] = {
    "invoke": {"command": ANY, "arguments": COMMAND_LINE},
    "__call__": {"request": ANY},
}
_CONSTRUCTORS = frozenset({"__init__", "__new__", "__post_init__"})
_NEVER_CALLED = frozenset(
    {"__del__", "__init_subclass__", "__class_getitem__", "__set_name__"}
    | {"__annotate__", "__annotate_func__"}  # Python 3.14 makes these from the annotations
)


@dataclass(eq=False)
class Parameter:
    name: str
    kind: inspect._ParameterKind
    optional: bool
    default: Any
    #: From the annotation.
    declared: Shape
    guess: Callable[[], list[Shape]]
    #: Values that real code passed, and values that have served the search.
    examples: list[Term] = field(default_factory=list)
    successes: list[Term] = field(default_factory=list)

    @functools.cached_property
    def guessed(self) -> list[Shape]:
        """From the default and the body, with likelier shapes repeated."""
        return self.guess()

    @property
    def is_variadic(self) -> bool:
        return self.kind in (Kinds.VAR_POSITIONAL, Kinds.VAR_KEYWORD)


@dataclass(eq=False)
class Entry:
    """One way in. `kind` and `ref` are those of the node that calls it."""

    kind: type[Invocation]
    ref: Ref
    parameters: list[Parameter]
    #: The functions that it is a direct call of.
    goals: list[int]
    #: The class of the receiver, or of the result for a constructor or class method.
    owner: type | None = None
    #: For a function that another one returned, the programs that return it.
    makers: list[Term] = field(default_factory=list)

    @functools.cached_property
    def is_private(self) -> bool:
        return any(map(is_private, self.ref[1].split(".")))

    def parameter(self, node: Invocation, index: int) -> Parameter | None:
        """The parameter that receives this child of a call."""
        child, position = node.children[index], index - (not isinstance(node, Call))
        if isinstance(child, Keyword):
            named = (p for p in self.parameters if p.name == child.name and not p.is_variadic)
            rest = (p for p in self.parameters if p.kind is Kinds.VAR_KEYWORD)
            return next(named, None) or next(rest, None)
        for number, parameter in enumerate(self.parameters if position >= 0 else ()):
            if number == position or parameter.kind is Kinds.VAR_POSITIONAL:
                return parameter
        return None

    def node(self, receiver: list[Term], values: Mapping[str, Any]) -> Invocation:
        """`values` has a list for `*args` and a dict for `**kwargs`. Options go by keyword."""
        positional, named, skipped = list(receiver), [], False
        rest = any(p.kind is Kinds.VAR_POSITIONAL and values.get(p.name) for p in self.parameters)
        by_position = rest or last_name(self.ref).startswith("__") or self.kind is Assign
        for parameter in self.parameters:
            name, kind = parameter.name, parameter.kind
            if name not in values:
                skipped = True
            elif kind is Kinds.VAR_KEYWORD:
                named += [Keyword(key, value) for key, value in values[name].items()]
            elif kind is Kinds.VAR_POSITIONAL:
                positional += [] if skipped else values[name]
            elif kind is Kinds.POSITIONAL_ONLY:
                positional += [] if skipped else [values[name]]
            elif kind is Kinds.KEYWORD_ONLY or skipped or (parameter.optional and not by_position):
                named.append(Keyword(name, values[name]))
            else:
                positional.append(values[name])
        return self.kind(self.ref, (*positional, *named))


class Catalog:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        modules = loader.modules()
        self.expresser = Expresser(modules)
        self.entries: dict[tuple[type[Invocation], Ref], Entry | None] = {}
        self.of_goal: defaultdict[int, list[Entry]] = defaultdict(list)
        self.classes: list[type] = []
        #: The public attributes that instances were seen to have.
        self.fields: dict[type, dict[str, Shape]] = {}
        self._members: defaultdict[type, list[Entry]] = defaultdict(list)
        self._doors: dict[Ref, Entry] = {}
        self._words: dict[int, Vocabulary] = {}
        self._goals = {(g.file, g.graph.name): i for i, g in enumerate(loader.job.goals)}
        self._files = {module.__name__: index for index, module in loader.imported.items()}
        self.common = Vocabulary(self.expresser)
        for module in modules:
            for name, value in list(vars(module).items()):
                with suppress(Exception):
                    self.common.add(None if name.startswith("__") else value)
                    self._find_classes(value, (module.__name__, name))
        for owner in self.classes:
            with suppress(Exception):
                self._add_class(owner)
        for index, module in loader.imported.items():
            for name, value in list(vars(module).items()):
                is_made_here = type(value) is FunctionType and value.__globals__ is vars(module)
                if (index, name) in self._goals or (is_made_here and "<" in value.__qualname__):
                    self.entry(Call, (module.__name__, name))

    def _find_classes(self, value: Any, ref: Ref) -> None:
        if isinstance(value, type) and (value.__module__, value.__qualname__) == ref:
            self.classes.append(value)
            for name, inner in vars(value).items():
                self._find_classes(inner, (ref[0], f"{ref[1]}.{name}"))

    def _add_class(self, owner: type) -> None:
        self.entry(Call, (owner.__module__, owner.__qualname__))
        for name, member in list(vars(owner).items()):
            ref = owner.__module__, f"{owner.__qualname__}.{name}"
            if name in _CONSTRUCTORS | _NEVER_CALLED:
                continue
            found: dict[type[Invocation], Any]
            if isinstance(member, staticmethod | classmethod):
                found = {Call: member.__func__}
            elif isinstance(member, property):
                found = {Attribute: member.fget, Assign: member.fset}
            elif callable(member):
                found = {} if isinstance(member, type) else {Method: member}
            else:
                found = {Attribute: getattr(member, "func", None) or getattr(member, "fget", 0)}
            for kind, function in found.items():
                if callable(function) and hasattr(inspect.unwrap(function), "__code__"):
                    skip = not isinstance(member, staticmethod)
                    if entry := self._add(kind, ref, function, [function], skip, owner):
                        self._members[owner].append(entry)

    def entry(self, kind: type[Invocation], ref: Ref) -> Entry | None:
        """Any importable callable gets an entry when it is first asked for."""
        if (kind, ref) not in self.entries:
            self.entries[kind, ref] = None
            with suppress(Exception):
                if kind is Call and isinstance(thing := resolve(ref), type):
                    parts = [getattr(thing, name, None) for name in sorted(_CONSTRUCTORS)]
                    own = [part for part in parts if type(part) is FunctionType]
                    if own or thing in self.classes:
                        is_plain = bool(own) and own[0].__name__ == "__init__"
                        is_plain = is_plain and not hasattr(thing, "model_fields")  # pydantic's
                        run = [*own, *validators_of(thing)]
                        self._add(kind, ref, own[0] if is_plain else thing, run, is_plain, thing)
                elif kind is Call and ref[0] in self._files:
                    self._add(kind, ref, thing, [thing], False, None)
        return self.entries[kind, ref]

    def _door(self, ref: Ref, function: Ref) -> Entry:
        """It is kept apart from the entries, since only its arranger can make a call of it."""
        if ref not in self._doors:
            goal = self._goals.get((self._files.get(function[0], -1), function[1]))
            parameters = [
                Parameter(name, Kinds.POSITIONAL_ONLY, False, Kinds.empty, shape, list)
                for name, shape in _DOORS.get(last_name(ref), {"url": STR}).items()
            ]
            self._doors[ref] = Entry(Method, ref, parameters, [] if goal is None else [goal])
        return self._doors[ref]

    def ref_of_goal(self, goal: int) -> Ref:
        file, graph = self.loader.job.goals[goal][:2]
        return self.loader.job.files[file].module, graph.name

    def owner_of(self, goal: int) -> type | None:
        """The class that the goal is a method of."""
        return next((e.owner for e in self.of_goal.get(goal, ()) if e.owner), None)

    def entry_of(self, node: Invocation) -> Entry | None:
        if function := behind(node.ref):
            return self._door(node.ref, function)
        return self.entry(type(node), node.ref)

    def add_closure(self, function: FunctionType, maker: Node) -> Entry | None:
        """Make a function that a program returned callable through that program."""
        goal = self.loader.goal_of(function.__code__)
        if goal is None or "<locals>" not in function.__code__.co_qualname:
            return None
        ref = "", f"closure{goal}.__call__"
        bare = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        bare.__defaults__, bare.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        entry = self.entries.get((Method, ref)) or self._add(Method, ref, bare, [bare], False)
        if entry and len(entry.makers) < _MAX_MAKERS:
            entry.makers.append(maker)
        return entry

    def _add(
        self,
        kind: type[Invocation],
        ref: Ref,
        signed: Any,
        functions: list[Any],
        skip_first: bool,
        owner: type | None = None,
    ) -> Entry | None:
        codes = [getattr(inspect.unwrap(function), "__code__", None) for function in functions]
        goals = [g for code in codes if code and (g := self.loader.goal_of(code)) is not None]
        named = self._goals.get((self._files.get(ref[0], -1), ref[1]))
        is_wrapper = all(code is None or code.co_name != last_name(ref) for code in codes)
        if named is not None and is_wrapper and kind in (Call, Method):
            is_decorated = getattr(self.loader.definition(named), "decorator_list", None)
            goals = [named] if is_decorated else goals
        try:
            given = list(signature_of(signed).parameters.values())
        except (TypeError, ValueError):
            given = [Kinds("args", Kinds.VAR_POSITIONAL)]
        if skip_first and given and given[0].kind is not Kinds.VAR_POSITIONAL:
            given = given[1:]
        if (room := ARITY.get(last_name(ref))) is not None:
            plain = [p for p in given if p.kind <= Kinds.POSITIONAL_OR_KEYWORD]
            plain += [Kinds(f"other{n}", Kinds.POSITIONAL_ONLY) for n in range(room)]
            given = [p.replace(default=Kinds.empty) for p in plain[:room]]
        module = getattr(signed, "__module__", None) or ref[0]
        parameters = [self._parameter(p, module, goals, owner) for p in given]
        entry = self.entries[kind, ref] = Entry(kind, ref, parameters, goals, owner)
        for goal in goals:
            self.of_goal[goal].append(entry)
        return entry

    def _parameter(
        self, given: Kinds, module: str, goals: list[int], owner: type | None
    ) -> Parameter:
        optional = given.default is not Kinds.empty and not is_placeholder(given.default)
        declared = ANY if given.annotation is Kinds.empty else shape_of(given.annotation, module)
        if declared != ANY and given.default is None:
            declared = Shape(Kind.UNION, (declared, NONE))
        guess = functools.partial(self._guess, given, goals, owner)
        return Parameter(given.name, given.kind, optional, given.default, declared, guess)

    def _guess(self, given: Kinds, goals: list[int], owner: type | None) -> list[Shape]:
        is_flag = type(given.default) in (bool, int, float, str)
        for goal in () if is_flag else goals:
            if shapes := conventional_shapes(given.name, self.words(goal), self.classes):
                lists = [s.parts[0] for s in shapes if s.kind is Kind.LIST]
                return lists if lists and given.kind is Kinds.VAR_POSITIONAL else shapes
        guessed = []
        if (
            given.default is not Kinds.empty
            and given.default is not None
            and type(given.default) is not object
            and not is_placeholder(given.default)
        ):
            guessed += [shape_like(given.default)] * 4
        for goal in goals:
            names = self.names(goal)
            finder = functools.partial(look_up, names=names)
            guessed += Usage(self.loader.definition(goal), self.classes, finder).shapes(given.name)
        if owner is not None and given.name in ("other", "rhs"):
            guessed += [Shape(Kind.CLASS, (owner,))] * 3
        return guessed or by_name(given.name)

    def receives(self, entry: Entry) -> bool:
        """Does it make a generator that uses the values sent to it?"""
        return any(_uses_sent_values(self.loader.definition(goal)) for goal in entry.goals)

    def why_uncallable(self, goal: int) -> str:
        file, graph = self.loader.job.goals[goal][:2]
        module, top = self.loader.imported[file], graph.name.partition(".")[0]
        for entry in self.of_goal.get(goal, ()):
            kin = [kind for kind in self.classes if entry.owner in kind.__mro__]
            is_abstract = entry.kind is not Call and kin and all(map(inspect.isabstract, kin))
            return "its class is abstract, and no subclass was found" if is_abstract else ""
        home = getattr(vars(module).get(top), "__module__", None)
        is_named = top == "<lambda>" or home == module.__name__
        return "" if is_named else "its name is gone or rebound once the module is imported"

    def members(self, owner: type) -> list[Entry]:
        return [entry for base in owner.__mro__ for entry in self._members.get(base, ())]

    def names(self, goal: int) -> dict[str, Any]:
        """The goal's globals; in a method, `self` and `cls` stand for the class."""
        file, graph = self.loader.job.goals[goal][:2]
        module = self.loader.imported.get(file)
        names = dict(vars(module)) if module else {}
        if isinstance(owner := names.get(graph.name.partition(".")[0]), type):
            names["self"] = names["cls"] = owner
        return names

    def words(self, goal: int) -> Vocabulary:
        """What the goal mentions, and what the functions that it calls do."""
        if goal not in self._words:
            words = self._words[goal] = Vocabulary(self.expresser)
            callees = [g for name in self._mentions[goal] for g in self._by_name.get(name, [])[:2]]
            for source in [goal, *callees[:_MAX_CALLEES]]:
                words.read(self.loader.definition(source), self.names(source))
        return self._words[goal]

    @functools.cached_property
    def _mentions(self) -> list[list[str]]:
        def mentioned(goal: int) -> Iterator[str]:
            for node in ast.walk(self.loader.definition(goal)):
                if isinstance(node, ast.Name | ast.Attribute):
                    yield node.id if isinstance(node, ast.Name) else node.attr

        return [list(dict.fromkeys(mentioned(g))) for g in range(len(self.loader.job.goals))]

    @functools.cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, goal in enumerate(self.loader.job.goals):
            *outer, name = goal.graph.name.split(".")
            found[outer[-1] if outer and name in _CONSTRUCTORS else name].append(index)
        return dict(found)

    @functools.cached_property
    def _callers(self) -> dict[int, list[int]]:
        """By name alone. The function around a nested one counts as its caller."""
        found = defaultdict(list)
        for index, goal in enumerate(self.loader.job.goals):
            for name in self._mentions[index]:
                for callee in self._by_name.get(name, ()):
                    found[callee].append(index)
            outer = self._goals.get((goal.file, goal.graph.name.rpartition(".")[0]))
            found[index] += [] if outer is None else [outer]
        return found

    def ways_to(self, goal: int) -> list[Entry]:
        """The entries of the nearest callers, up to the first few public ones."""
        seen, layer = {goal}, [goal]
        found: list[Entry] = []
        while layer and sum(not entry.is_private for entry in found) < _PUBLIC_CALLERS:
            callers = (caller for callee in layer for caller in self._callers.get(callee, ()))
            layer = [caller for caller in dict.fromkeys(callers) if caller not in seen]
            seen.update(layer)
            found += [entry for caller in layer for entry in self.of_goal.get(caller, ())]
        return found


@functools.cache
def _uses_sent_values(tree: ast.AST) -> bool:
    nodes = list(ast.walk(tree))
    dropped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return any(isinstance(node, ast.Yield) and node not in dropped for node in nodes)
