"""click commands, through `CliRunner().invoke` and with the command lines that they declare."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from ....introspection import signature_of
from ...terms.doors import behind, door
from ...terms.nodes import (
    Invocation,
    ListOf,
    Name,
    Program,
    Term,
    call,
    last_name,
    main_call,
    with_main_call,
)
from ...terms.stand_ins import unspecified
from ...terms.trees import children_of
from ..arranger import Arranger
from ..catalog import Catalog
from ..frameworks import samples
from ..frameworks.edits import grafted
from ..frameworks.file_trees import file_or_folder, some_file
from ..frameworks.project import called_goals, goal_of, instances, target_among
from ..improviser import answer
from ..provider import Source
from ..reader import readings_of
from ..readings import Readings
from ..shapes import ANY, shape_of

#: How likely each option is to be given. Drawn for each command line, for sparse and full ones.
_EAGERNESS = (0.15, 0.4, 0.8)
#: How often a subcommand is run alone, which skips a group that cannot run here.
_ALONE = 0.2
#: How often a change is to one option, and not to the whole command line.
_ONE_OPTION = 0.7
_ASKS = frozenset({"confirm", "prompt", "stdin", "get_text_stream"})
#: Groups can contain each other.
_MAX_NESTING = 4


class _Way(NamedTuple):
    """A command that a test can import, and the subcommands that lead on from it."""

    root: Name
    #: The root comes first, with no name.
    commands: tuple[tuple[str, Any], ...]


class Commands(Arranger):
    library, is_central = "click", True

    def __init__(self) -> None:
        self._ways: dict[int, list[_Way]] | None = None

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        known = self._known(source.catalog)
        target = target_among(known, program, goal, source.catalog)
        return None if target is None else _invocation(target, known[target], source)

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        old = main_call(program)
        if not behind(old.ref) or last_name(old.ref) != "invoke":
            return None
        (target,) = called_goals(program, source.catalog)
        new = _invocation(target, self._known(source.catalog)[target], source)
        if new.children[:2] == old.children[:2] and source.random.random() < _ONE_OPTION:
            new = _with_one_option_of(old, new, source)
        return with_main_call(program, new)

    def _known(self, catalog: Catalog) -> dict[int, list[_Way]]:
        """By a command's function, or a parameter's callback, the ways to it. Longest first."""
        if self._ways is None:
            found: dict[int, list[_Way]] = {}
            for name, root in instances(catalog, ("click", "Command")):
                for way in _ways_below(_Way(name, (("", root),))):
                    command = way.commands[-1][1]
                    for function in (command.callback, *(p.callback for p in command.params)):
                        if (goal := goal_of(function, catalog)) is not None:
                            found.setdefault(goal, []).append(way)
            self._ways = {g: sorted(w, key=lambda w: -len(w.commands)) for g, w in found.items()}
        return self._ways


def _ways_below(way: _Way) -> Iterator[_Way]:
    yield way
    if len(way.commands) < _MAX_NESTING:
        for named in getattr(way.commands[-1][1], "commands", {}).items():
            yield from _ways_below(way._replace(commands=(*way.commands, named)))


def _invocation(goal: int, ways: list[_Way], source: Source) -> Invocation:
    random, catalog = source.random, source.catalog
    way = ways[-1] if random.random() < _ALONE else ways[0]
    is_alone = len(way.commands) < len(ways[0].commands)
    below = list(_ways_below(way))  # a group's function runs only on the way to a subcommand
    way = random.choice(
        below[0 if getattr(way.commands[-1][1], "invoke_without_command", 0) else 1 :] or below
    )
    words: list[Term] = []
    keywords: dict[str, Term] = {}
    for name, command in way.commands:
        own = goal_of(command.callback, catalog)
        readings = Readings() if own is None else readings_of(catalog.words(own))
        words += [*[name] * bool(name), *_words(command, readings, source)]
        if any(asks in readings for asks in _ASKS):
            keywords["input"] = (
                random.choice(("y", "n", "y" if "confirm" in readings else source.scalars.token()))
                + "\n"
            )
        if is_alone and (shared := readings.named("obj")).keys:  # its group would have left this
            keywords["obj"] = samples.data("obj", shared, source)
        elif command is way.commands[0][1] and (
            given := _context_object(command, readings, source)
        ):
            keywords["obj"] = given
    runner = call("click.testing", "CliRunner")
    # Otherwise a crash would pass for a command that exits with 1.
    keywords["catch_exceptions"] = False
    function = catalog.ref_of_goal(goal)
    return door(function, "runner", "invoke", runner, way.root, ListOf(tuple(words)), **keywords)


def _context_object(command: Any, readings: Readings, source: Source) -> Term:
    """What a group would have left in `ctx.obj`, for a command that is run without one."""
    wrappers = [command.callback]
    while hasattr(wrappers[-1], "__wrapped__"):
        wrappers.append(wrappers[-1].__wrapped__)
    makers = {
        getattr(getattr(w, "__code__", None), "co_qualname", "").split(".")[0] for w in wrappers
    }
    if getattr(command, "commands", None) or not command.callback:
        return None
    if makers.isdisjoint(("pass_obj", "make_pass_decorator")):
        shared = readings.named("obj")
        is_object = shared.attributes.keys() - dir(dict)
        return (
            unspecified()
            if is_object
            else samples.data("obj", shared, source)
            if shared.keys
            else None
        )
    first = next(iter(signature_of(wrappers[-1]).parameters.values()))
    shape = (
        ANY
        if first.annotation is first.empty
        else shape_of(first.annotation, wrappers[-1].__module__)
    )
    return answer(shape, source)


def _words(command: Any, readings: Readings, source: Source) -> list[Term]:
    random = source.random
    eagerness = random.choice(_EAGERNESS)
    options: list[Term] = []
    arguments: list[Term] = []
    for parameter in command.params:
        is_needed = parameter.required or getattr(parameter, "prompt", None)
        is_own = parameter.expose_value or readings is samples.near(source)  # `--version` is not
        if not is_needed and (random.random() >= eagerness or not is_own):
            continue
        if parameter.param_type_name == "argument":
            arguments += value_words(parameter, readings, source)
        else:
            repeats = parameter.multiple or parameter.count
            for _ in range(random.choice((1, 2, 3)) if repeats else 1):
                options += option_words(parameter, readings, source)
    if any(isinstance(word, str) and word.startswith("-") for word in arguments):
        return [*options, "--", *arguments]
    return [*options, *arguments]


def option_words(option: Any, readings: Readings, source: Source) -> list[Term]:
    flag = source.random.choice(
        [max(o, key=len) for o in (option.opts, option.secondary_opts) if o]
    )
    if option.is_flag or option.count:
        return [flag]
    values = value_words(option, readings, source)
    # As one word, it is dropped and changed as one.
    is_one_word = flag.startswith("--") and len(values) == 1 and isinstance(values[0], str)
    return [f"{flag}={values[0]!s}"] if is_one_word else [flag, *values]


def value_words(parameter: Any, readings: Readings, source: Source) -> list[Term]:
    count = parameter.nargs if parameter.nargs > 0 else source.random.choice((1, 1, 2, 3))
    kinds = getattr(parameter.type, "types", [parameter.type] * count)
    return [_value(kind, parameter.name or "", readings, source) for kind in kinds]


def _value(kind: Any, name: str, readings: Readings, source: Source) -> Term:
    random, reading = source.random, readings.named(name)
    reading = reading.each or reading
    classes = {base.__name__ for base in type(kind).__mro__}
    if "Choice" in classes:
        choice = random.choice(list(kind.choices))
        return str(getattr(choice, "name", choice))
    if classes & {"IntParamType", "FloatParamType"}:
        value = samples.number(reading, source)
        low, high = getattr(kind, "min", None), getattr(kind, "max", None)
        value = value if low is None else max(value, low + kind.min_open)
        value = value if high is None else min(value, high - kind.max_open)
        return str(int(value) if "IntParamType" in classes else value)
    if "File" in classes:
        return some_file(source) if "r" in kind.mode else "output.txt"
    if "Path" in classes:
        return file_or_folder(source, kind.file_okay, kind.dir_okay, kind.exists)
    if "BoolParamType" in classes:
        return random.choice(("true", "false"))
    if "DateTime" in classes:
        return random.choice(("2020-01-04", "2021-06-15"))
    if "UUIDParameterType" in classes:
        return "00000000-0000-0000-0000-000000000001"
    return samples.text(name, reading, source)


def _with_one_option_of(old: Invocation, new: Invocation, source: Source) -> Invocation:
    mine, theirs = (list(children_of(node.children[2])) for node in (old, new))
    extra = [w for w in theirs if isinstance(w, str) and w.startswith("--") and w not in mine]
    if not extra:
        return grafted(old, new, source.random)
    word = source.random.choice(extra)
    kept = [w for w in mine if str(w).partition("=")[0] != word.partition("=")[0]]
    # It belongs to the subcommand that it followed.
    before = [kept.index(w) + 1 for w in theirs[: theirs.index(word)] if w in kept]
    kept.insert(max(before, default=0), word)
    return old.with_child(2, ListOf(tuple(kept)))
