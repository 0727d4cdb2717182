"""Command lines that the project's tests pass to click, changed by what the command declares.

Such a line names things that its test has made, such as a database and a table in it. A line made
from nothing seldom gets past the command's first checks, so these are kept as far as can be.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

from ...terms.doors import behind
from ...terms.evaluation import resolve
from ...terms.nodes import (
    Invocation,
    Keyword,
    ListOf,
    Method,
    Name,
    Program,
    Term,
    keyword_of,
    last_name,
    main_call,
    with_main_call,
)
from ...terms.programs import words_in
from ..arranger import Arranger
from ..frameworks import samples
from ..frameworks.project import goal_of
from ..provider import Source
from .click_commands import option_words, value_words

#: Bounds on one roll for a change: an option is added, or dropped; an argument is replaced or
#: added. Otherwise the last argument is dropped.
_ADD_OPTION, _DROP_OPTION, _OTHER_ARGUMENT = 0.6, 0.75, 0.92
#: How often a value is one of the program's own words.
_OWN_WORD = 0.6
#: How often a new line starts from that of a test, and how often an added option is one that the
#: function being aimed at names.
_FROM_TEST, _NAMED = 0.7, 0.6
#: The values that are drawn for a parameter which a decision names.
_VALUES = 3
#: Up to so many named flags are also given in pairs, since some exclude or need each other.
_PAIRED = 4


class _Line(NamedTuple):
    """A command line, taken apart."""

    #: The words up to the name of the last subcommand.
    head: list[Term]
    command: Any
    arguments: list[Term]
    #: Each with its values.
    options: list[list[Term]]

    def words(self) -> ListOf:
        options = [word for option in self.options for word in option]
        is_odd = any(type(word) is str and _is_option(word) for word in self.arguments)
        rest = [*options, "--", *self.arguments] if is_odd else [*self.arguments, *options]
        return ListOf((*self.head, *rest))


class LinesFromTests(Arranger):
    library, is_central = "click", True

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        """Another subcommand's test, since its siblings mostly take the same first arguments."""
        tested = [seed for seed in source.pools.from_tests if _line_of(seed)]
        if not tested or source.random.random() >= _FROM_TEST:
            return None
        seed = source.random.choice(tested)
        main, line = main_call(seed), _line_of(seed)
        assert line is not None
        group = _root(main)
        for name, command in getattr(group, "commands", {}).items():
            if _holds(goal_of(command.callback, source.catalog), goal, source):
                given = _shared_arguments(line, command)
                arguments = [
                    word
                    for parameter in _arguments(command)
                    if parameter.required or parameter.name in given
                    for word in (
                        [given[parameter.name]]
                        if parameter.name in given
                        else _values(parameter, seed, source)
                    )
                ]
                return _with_line(seed, _Line([name], command, arguments, []))
        return None

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        if (line := _line_of(program)) is None:
            return None
        random, roll = source.random, source.random.random()
        options = [p for p in line.command.params if p.param_type_name == "option"]
        if roll < _ADD_OPTION and options:
            named = [p for p in options if p.name in source.scalars.near.variables]
            option = random.choice(named if named and random.random() < _NAMED else options)
            line.options.append(_option(option, program, source))
        elif roll < _DROP_OPTION and line.options:
            line.options.pop(random.randrange(len(line.options)))
        elif roll < _OTHER_ARGUMENT and (parameters := _arguments(line.command)):
            index = random.randint(0, len(line.arguments))
            parameter = parameters[min(index, len(parameters) - 1)]
            line.arguments[index : index + 1] = _values(parameter, program, source)[:1]
        elif line.arguments:
            line.arguments.pop()
        return _with_line(program, line)

    def turn(self, program: Program, names: frozenset[str], source: Source) -> Iterator[Program]:
        if line := _line_of(program):
            named = [p for p in line.command.params if (p.name or "").lstrip("_") in names]
            options = [p for p in named if p.param_type_name == "option"]
            lines = [other for p in options for other in _other_options(line, p, program, source)]
            for index, parameter in enumerate(_arguments(line.command)):
                if parameter in named:
                    lines += _other_arguments(line, index, parameter, program, source)
            flags = [p.opts[:1] for p in options if not _value_count(p)]
            for both in combinations(flags, 2) if len(flags) <= _PAIRED else ():
                lines.append(line._replace(options=[*line.options, *both]))
            yield from (_with_line(program, other) for other in lines)


def _other_options(line: _Line, option: Any, program: Program, source: Source) -> Iterator[_Line]:
    """Without the option, and with it."""
    flags = *option.opts, *option.secondary_opts
    rest = [words for words in line.options if str(words[0]).partition("=")[0] not in flags]
    yield line._replace(options=rest)
    kept = line.options if option.multiple else rest
    for _ in range(_VALUES):
        yield line._replace(options=[*kept, _option(option, program, source)])


def _other_arguments(
    line: _Line, index: int, parameter: Any, program: Program, source: Source
) -> Iterator[_Line]:
    """Without the argument and those after it, with another in its place, and with one more."""
    given = line.arguments
    yield line._replace(arguments=given[:index])
    for _ in range(_VALUES):
        word = _values(parameter, program, source)[0]
        yield line._replace(arguments=[*given[:index], word, *given[index + 1 :]])
        if parameter.nargs < 0:
            yield line._replace(arguments=[*given, word])


def _option(option: Any, program: Program, source: Source) -> list[Term]:
    words = option_words(option, samples.near(source), source)
    if _value_count(option):
        return [str(words[0]).partition("=")[0], *_values(option, program, source)]
    return words


def _root(main: Invocation) -> Any:
    return resolve(main.children[1].ref) if isinstance(main.children[1], Name) else None


def _line_of(program: Program) -> _Line | None:
    main = main_call(program)
    if not isinstance(main, Method) or last_name(main.ref) != "invoke" or behind(main.ref):
        return None
    if len(main.children) < 3 or not isinstance(listed := main.children[2], ListOf):
        return None
    if not hasattr(command := _root(main), "params"):
        return None
    words, line = list(listed.children), _Line([], command, [], [])
    while words:
        word = words.pop(0)
        if type(word) is str and word in getattr(line.command, "commands", ()):
            line = _Line([*line.words().children, word], line.command.commands[word], [], [])
        elif word == "--":
            line.arguments.extend(words)
            break
        elif type(word) is str and _is_option(word):
            count = sum(_value_count(p) for p in line.command.params if word in p.opts)
            line.options.append([word, *words[:count]])
            del words[:count]
        else:
            line.arguments.append(word)
    return line


def _with_line(program: Program, line: _Line) -> Program:
    main = main_call(program).with_child(2, line.words())
    if "catch_exceptions" not in map(keyword_of, main.children):  # or a crash would be an exit
        main = main.having(*main.children, Keyword("catch_exceptions", False))
    return with_main_call(program, main)


def _is_option(word: str) -> bool:
    return word.startswith("-") and word != "-"


def _value_count(option: Any) -> int:
    return 0 if getattr(option, "is_flag", True) or option.count else int(option.nargs)


def _arguments(command: Any) -> list[Any]:
    return [parameter for parameter in command.params if parameter.param_type_name == "argument"]


def _shared_arguments(line: _Line, command: Any) -> dict[str, Term]:
    """The line's words for another command's arguments: by name, or else by place and type."""
    pairs = list(zip(_arguments(line.command), line.arguments, strict=False))
    by_place = {
        new.name: word
        for new, (old, word) in zip(_arguments(command), pairs, strict=False)
        if new.required and type(new.type) is type(old.type)
    }
    return by_place | {old.name: word for old, word in pairs}


def _values(parameter: Any, program: Program, source: Source) -> list[Term]:
    values, own = value_words(parameter, samples.near(source), source), words_in(program)
    is_text = parameter.type.name == "text" or hasattr(parameter.type, "types")
    own = [word for word in own if not _is_option(word)] if is_text else []
    random = source.random
    return [random.choice(own) if own and random.random() < _OWN_WORD else v for v in values]


def _holds(function: int | None, goal: int, source: Source) -> bool:
    """Is the goal this function, or one inside it?"""
    if function is None:
        return False
    (module, name), inner = map(source.catalog.ref_of_goal, (function, goal))
    return inner[0] == module and f"{inner[1]}.".startswith(f"{name}.")
