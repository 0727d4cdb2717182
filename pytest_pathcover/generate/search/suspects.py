"""Which crashes are worth a maintainer's time.

A false alarm costs more than a miss: after a few, nobody reads the list. So a crash is reported
only if its input is evidently allowed, its objects are real and whole, and the exception is not
the usual way to turn a caller's mistake down. The call is shrunk first, and judged as it is shown.
"""

from __future__ import annotations

import dis
import enum
import inspect
import linecache
import re
from collections import Counter
from collections.abc import Iterator
from types import FrameType, FunctionType

from ..inputs.callers import is_ours
from ..inputs.catalog import Catalog, Entry, Parameter
from ..inputs.members import member_of
from ..inputs.shapes import ANY, Kind, Shape, fits
from ..protocol.messages import Crash, Send
from ..sandbox.incidents import frames_of
from ..sandbox.runner import Ending, Run, Runner
from ..terms import nodes
from ..terms.nodes import Display, Invocation, Node, Program, Term, bare, last_name, main_call
from ..terms.trees import walk
from .meanings import docstring_of, is_jumble, meant_shapes
from .ranking import Ranking
from .shrinking import shrink

#: Attempts at shrinking one call, and calls that are shrunk for one line and kind of exception.
_SHRINKS = 100
_TRIALS = 4
#: Slips, as a rule. The others tell of bad bytes, huge numbers, a missing package or context, or a
#: precondition that an `assert` states.
_SLIPS = (
    ZeroDivisionError,
    IndexError,
    KeyError,
    NameError,
    StopIteration,
    TypeError,
    AttributeError,
)
#: What these modules and their classes offer depends on the system, and on how Python was built.
_VARY_BY_BUILD = frozenset({"os", "select", "signal", "socket", "sqlite3", "ssl"})
_CHANGED_IN_LOOP = "during iteration"
#: An entry of a local dict is added to, though nothing has made it yet.
_TALLY = re.compile(r"^\s*(\w+)\[[^\]'\"]+\]( *\+=|\.(append|add)\()")
#: The terms of real input. Any other kind is a stand-in, or reaches into an object or the process.
_REAL = (
    *(Display, nodes.Pair, nodes.Keyword, nodes.Name, nodes.Flags, nodes.Call, nodes.Method),
    *(nodes.Attribute, nodes.Then, nodes.After, nodes.Let, nodes.Local),
)
_STAND_IN_MODULES = ("types", "argparse", "unittest.mock")
#: Numbers and texts beyond these are a stress test.
_LARGEST, _LONGEST = 10**6, 100
#: A docstring that says this limits the input or the order of calls, in ways that we cannot check.
_PRECONDITION = re.compile(
    r"\b(must|non-?empty|non-?zero|not be (empty|zero)|at least one|assum\w+|precondition)\b"
    r"|\b(is|are|be|an?) positive\b|\bcall\w* [^.]*\b(first|before|after)\b",
    re.IGNORECASE,
)
#: A parameter with such a name takes a little language, and its errors are the caller's.
_TEMPLATE = re.compile(r"(.*_)?(format|fmt|template|pattern|spec)(_.*)?")
_SCALAR_KINDS = (Kind.STR, Kind.INT, Kind.FLOAT, Kind.BYTES, Kind.BOOL)


class Suspects:
    def __init__(self, runner: Runner, catalog: Catalog, ranking: Ranking, send: Send) -> None:
        self._runner, self._catalog, self._ranking, self._send = runner, catalog, ranking, send
        self._trials: Counter[tuple[str, int, type]] = Counter()
        self._reported: set[tuple[str, int, type]] = set()

    def examine(self, program: Program, run: Run, has_worked: bool) -> bool:
        """Is the crash a suspected bug? Each is reported once. This may run other programs.

        `has_worked` says that arguments of the same types have given a result before.
        """
        cause = (*run.site, type(run.error))
        if not run.site[0] or not self._is_suspect(program, run, has_worked):
            return False
        if cause in self._reported or self._trials[cause] >= _TRIALS:
            return cause in self._reported
        self._trials[cause] += 1

        def crashes(other: Program) -> bool:
            self._runner.restore()
            again = self._runner.run(other)
            if again.ending is not Ending.CRASHED or (*again.site, type(again.error)) != cause:
                return False
            return self._is_suspect(other, again, has_worked)

        if crashes(program):
            program = shrink(program, self._catalog, crashes, _SHRINKS)
            if all(_is_everyday(part) for _, part in walk(program)):
                self._reported.add(cause)
                self._send(Crash(*run.site, cause[2].__name__, program))
        self._runner.restore()
        return cause in self._reported

    def _is_suspect(self, program: Program, run: Run, has_worked: bool) -> bool:
        is_slip = self._runner.attempt(lambda: self._is_slip(run))  # it looks at the user's objects
        return bool(is_slip) and self._is_allowed(program, run, has_worked)

    def _is_allowed(self, program: Program, run: Run, has_worked: bool) -> bool:
        """Do annotations, docstrings and callers allow every call of the program?"""
        main = self._catalog.entry_of(main_call(program))
        if main is None or _is_hook(main) or self._ranking.of_program(program, run):
            return False
        # What a loose type lets in is the likeliest cause of these two.
        is_strict = isinstance(run.error, TypeError | AttributeError)
        for _, node in walk(program):
            entry = self._catalog.entry_of(node) if isinstance(node, Invocation) else None
            if entry is None or not isinstance(node, Invocation):
                continue
            if _is_documented(entry, run):
                return False
            for index, child in enumerate(node.children):
                parameter = entry.parameter(node, index)
                if parameter and not _takes(entry, parameter, bare(child), is_strict, has_worked):
                    return False
        return True

    def _is_slip(self, run: Run) -> bool:
        """Did the project's own statement fail, and not for what the caller asked of it?"""
        error = run.error
        assert error is not None
        traces = frames_of(error.__traceback__)
        frame = traces[-1].tb_frame
        if frame.f_code.co_filename not in self._runner.loader.paths:
            return False
        if not isinstance(error, _SLIPS):
            return _CHANGED_IN_LOOP in str(error)
        line = linecache.getline(*run.site)
        parameters = frame.f_code.co_varnames[: frame.f_code.co_argcount]
        if isinstance(error, KeyError):  # else it is how a table turns an unknown key down
            is_closed = bool(error.args) and isinstance(error.args[0], enum.Enum | bool)
            tally = _TALLY.search(line)
            return is_closed or bool(tally and tally[1] not in parameters)
        if isinstance(error, IndexError):  # as a list would, if asked for what it does not hold
            given = "|".join(parameters)
            return not re.search(rf"\[({given})\]|\bself\.[\w.]+\[|\.pop(left)?\(", line)
        if isinstance(error, AttributeError) and error.obj is frame.f_locals.get("self", frame):
            return False  # a later call, or a subclass, is to set it
        if isinstance(error, AttributeError) and _is_declared(type(error.obj), error.name):
            return False  # the object is half built, as that of an interface is
        if isinstance(error, AttributeError) and _is_no_typo(error, frame):
            return False
        if "NoneType" in str(error):
            frames = [trace.tb_frame for trace in traces[1:]]
            return not any(map(self._is_handed_none, frames, frames[1:])) and not any(
                any(_unset_parts(frame)) for frame in frames
            )
        return True

    def _is_handed_none(self, caller: FrameType, called: FrameType) -> bool:
        """By a framework, for want of the context in which it would have had an object."""
        paths, code = self._runner.loader.paths, called.f_code
        is_framework = caller.f_code.co_filename not in paths and not is_ours(caller.f_globals)
        given = (called.f_locals.get(name, name) for name in code.co_varnames[: code.co_argcount])
        return is_framework and code.co_filename in paths and any(v is None for v in given)


def _is_no_typo(error: AttributeError, frame: FrameType) -> bool:
    """The name was computed, from the caller's text as a rule, or this build of Python lacks it."""
    owner = error.obj.__name__ if inspect.ismodule(error.obj) else type(error.obj).__module__
    is_spelt_out = error.name in frame.f_code.co_names or error.name in frame.f_code.co_consts
    return owner in _VARY_BY_BUILD or not (is_spelt_out or error.name is None)


def _is_declared(kind: type, name: str | None) -> bool:
    """Does the class annotate the attribute, or mention it in a method? If not, it is a typo."""
    return kind.__module__ != "builtins" and member_of(kind, name or "") is not None


def _unset_parts(frame: FrameType) -> Iterator[str]:
    """The attributes and globals that the frame's code mentions, and that are yet to be set."""
    for name in frame.f_code.co_names:
        if frame.f_globals.get(name, name) is None:
            yield name
        for value in frame.f_locals.values():
            is_none = inspect.getattr_static(value, name, name) is None
            if is_none and not _is_optional_field(type(value), name):
                yield name


def _is_optional_field(kind: type, name: str) -> bool:
    """The constructor takes it and no method sets it, so None is a state that is meant to last."""
    members = {key: member for base in kind.__mro__[::-1] for key, member in vars(base).items()}
    codes = {key: m.__code__ for key, m in members.items() if isinstance(m, FunctionType)}
    constructor = codes.pop("__init__", None)
    steps = (step for code in codes.values() for step in dis.get_instructions(code))
    is_set_later = any(step.opname == "STORE_ATTR" and step.argval == name for step in steps)
    return constructor is not None and name in constructor.co_varnames and not is_set_later


def _is_hook(entry: Entry) -> bool:
    """A special method's exceptions are those of its operation, as with `x / 0`. A method that
    overrides a library's is called by that library, which vouches for the arguments."""
    name = last_name(entry.ref)
    if name.startswith("__"):
        return name != "__call__"
    package = entry.ref[0].partition(".")[0]
    bases = entry.owner.__mro__ if entry.owner else ()
    return any(name in vars(b) and b.__module__.partition(".")[0] != package for b in bases)


def _is_documented(entry: Entry, run: Run) -> bool:
    text = docstring_of(entry.ref)
    return type(run.error).__name__ in text or bool(_PRECONDITION.search(text))


def _takes(
    entry: Entry, parameter: Parameter, value: Term, is_strict: bool, has_worked: bool
) -> bool:
    if type(value) is str and _TEMPLATE.fullmatch(parameter.name):
        return False
    if parameter.declared != ANY:
        return _is_exact(value, parameter.declared) or not (is_strict or is_jumble(value))
    if is_strict:
        return False
    if meant := meant_shapes(entry, parameter):
        return any(fits(value, shape, {}) for shape in meant)
    guessed = (
        s for s in parameter.guessed if s.kind in _SCALAR_KINDS or isinstance(value, Display)
    )
    return has_worked and any(fits(value, shape, {}) for shape in guessed)


def _is_exact(value: Term, shape: Shape) -> bool:
    """Does the annotation say all about the value's type? `list` says nothing of its items."""
    if shape.kind is Kind.UNION:
        return any(fits(value, part, {}) and _is_exact(value, part) for part in shape.parts)
    if isinstance(value, Display):
        parts = [part if isinstance(part, Shape) else ANY for part in shape.parts]
        is_plain = all(part.kind in _SCALAR_KINDS or part.wanted_class for part in parts)
        return is_plain and bool(parts)
    return shape.kind not in (Kind.ANY, Kind.DUCK, Kind.CALLABLE, Kind.TYPE) and not shape.loose


def _is_everyday(term: Term) -> bool:
    if isinstance(term, Node):
        is_stand_in = isinstance(term, nodes.Reference) and term.ref[0] in _STAND_IN_MODULES
        return isinstance(term, _REAL) and not is_stand_in
    if isinstance(term, str | bytes):
        text = term if isinstance(term, str) else term.decode("latin-1")
        return len(text) <= _LONGEST and "".join(text.split()).isprintable()
    return term is None or abs(term) <= _LARGEST  # NaN is not
