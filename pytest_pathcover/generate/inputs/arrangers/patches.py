"""Patch the way to the outside world, so that the branches behind it can be reached.

Only these are ever patched: what the guard stopped, a library's function that refused, and a
function of the project that was seen to lead to the outside. The function under test, its callers
and the project's pure logic always run as they are.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from types import ModuleType

from ...sandbox.guard import Step
from ...sandbox.runner import Ending, Run
from ...terms.from_values import ref_of
from ...terms.nodes import After, Program, is_private, last_name, preludes
from ...terms.stand_ins import NO_SPEC, Patch, is_special
from ..arranger import Arranger
from ..callers import Target, defined_target, is_ours, maker_target, named_target, steps_of
from ..improviser import shape_of_result
from ..members import callee_for, stand_in_for
from ..provider import Source

#: How the guard's reasons begin, for what a patch can take the place of.
_PATCHABLE = (
    *("starts a process", "signals a process", "opens a socket", "sleeps for"),
    *("reads standard input", "writes to the system log"),
)
#: Of the standard library, the modules whose refusals come from the machine and not the input.
_SYSTEM_MODULES = frozenset({"dbm", "grp", "importlib", "pwd", "shelve", "socket", "ssl"})
#: A library whose module holds one of these, or that raises an `OSError`, is taken to work on the
#: outside world. Template engines and parsers hold `os` too.
_WAYS_OUT = frozenset({"socket", "subprocess"})
#: How often a library that refused is patched, and how often a function of the project that leads
#: outside is, in the place of what it calls.
_REFUSING_LIBRARY, _OWN_FUNCTION = 0.5, 0.5
#: How often a new program starts with the patches of one that has run to its end.
_KNOWN = 0.7


class Patches(Arranger):
    def __init__(self) -> None:
        #: By goal, the patches of the program that was last mended.
        self._needed: defaultdict[int | None, list[Patch]] = defaultdict(list)

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        needed = self._needed.get(goal)
        if not needed or source.random.random() > _KNOWN:
            return None
        for patch in needed:
            program = with_patch(program, patch) or program
        return program

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        if run.ending is Ending.STOPPED and run.obstacle.startswith(_PATCHABLE):
            targets = _targets(run.stopped_at, source, leads_outside=True)
        elif run.error and source.is_stuck and source.random.random() < _REFUSING_LIBRARY:
            targets = _refusers(run.error, source)
        else:
            return None
        for target in targets:
            if mended := with_patch(program, patch_of(target)):
                self._needed[source.goal] = [p for p in preludes(mended) if isinstance(p, Patch)]
                return mended
        return None


def patch_of(target: Target) -> Patch:
    function = getattr(target.value, "__func__", target.value)
    callee = callee_for(function)(ref_of(function) or NO_SPEC)
    # Both remember what they find, which the patch is about to hide.
    shape_of_result(callee.ref, last_name(target.ref))
    if isinstance(function, type):
        stand_in_for(function)
    return Patch(target.ref, (callee,))


def with_patch(program: Program, patch: Patch) -> Program | None:
    """None if the target is patched already, or a part of it, or something that it is part of."""
    new = ".".join(patch.ref) + "."
    present = (".".join(node.ref) + "." for node in preludes(program) if isinstance(node, Patch))
    if any(old.startswith(new) or new.startswith(old) for old in present):
        return None
    return After((patch, program))


def _targets(steps: Sequence[Step], source: Source, leads_outside: bool) -> Iterator[Target]:
    """The last call that the project made, and perhaps before it the one that the goal made."""
    loader = source.catalog.loader
    own = [i for i, step in enumerate(steps) if step.frame.f_code.co_filename in loader.paths]
    in_goal = [i for i in own if loader.goal_of(steps[i].frame.f_code) == source.goal]
    outer = in_goal[-1:] if leads_outside and source.is_stuck else []
    for index in [i for i in outer if source.random.random() < _OWN_FUNCTION] + own[-1:]:
        target = named_target(steps[index]) or (
            maker_target(steps[index]) if leads_outside else None
        )
        callees = (step.frame for step in steps[index + 1 :])
        frame = next((f for f in callees if not is_ours(f.f_globals)), None)
        if target is None and frame is not None and (leads_outside or index != own[-1]):
            target = defined_target(frame)
        name = last_name(target.ref) if target else "_"
        if target and not is_private(name) and not is_special(name):
            yield target


def _refusers(error: BaseException, source: Source) -> Iterator[Target]:
    """The code may have caught the library's exception, and raised one of its own."""
    paths = source.catalog.loader.paths
    for cause in filter(None, (error, error.__context__)):
        steps = steps_of(cause)
        own = [i for i, step in enumerate(steps) if step.frame.f_code.co_filename in paths]
        inside = [step.frame.f_globals for step in steps[own[-1] + 1 :]] if own else []
        inside = [names for names in inside if not is_ours(names)]
        is_refusal = (
            isinstance(cause, OSError | ImportError) or type(cause).__module__ != "builtins"
        )
        if own and not inside and isinstance(cause, OSError):  # from a method that is written in C
            target = maker_target(steps[own[-1]])
            yield from [target] if target and _may_patch_library(target.value.__module__) else []
        elif inside and is_refusal and _may_patch_library(inside[0]["__name__"]):
            modules = (v for names in inside for v in names.values() if type(v) is ModuleType)
            is_outside = isinstance(cause, OSError) or any(m.__name__ in _WAYS_OUT for m in modules)
            yield from _targets(steps, source, is_outside)


def _may_patch_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in _SYSTEM_MODULES or package not in sys.stdlib_module_names
