"""Stand in for a real collaborator that is in the way: it reaches outside, is slow or is half made.

The collaborator is an argument, or else what the code makes for itself when an option is left out,
as in `self.hasher = hasher or Hasher()`. Then the option is given.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence

from ...sandbox.guard import Step
from ...sandbox.runner import Ending, Run
from ...terms.nodes import After, Call, Keyword, OnReceiver, Program, Term, Then, bare, rewrapped
from ...terms.stand_ins import Subclass
from ...terms.trees import Place, part_at, replace_at, walk
from ..arranger import Arranger
from ..callers import receiver_in, steps_of
from ..catalog import Parameter
from ..members import can_stand_in_for, is_protocol, stand_in_for
from ..provider import Source
from ..shapes import ANY, Kind, class_of

#: How often one that was stopped or crashed is replaced. A patch or other inputs may do as well.
_REPLACED = 0.5
#: How often a new program does without one that was slow before.
_SPARED = 0.95


class Collaborators(Arranger):
    def __init__(self) -> None:
        self._slow: list[type] = []

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        for kind in self._slow:
            if source.random.random() < _SPARED:
                program = _without(kind, program, source, source.scalars.near.attributes) or program
        return program

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        for kind in _receivers(run.slow_at, source):
            if mended := _without(kind, program, source):
                self._slow += [] if kind in self._slow else [kind]
                return mended
        if run.ending is Ending.STOPPED:
            steps = run.stopped_at
        elif run.error and run.ending is not Ending.RAISED:
            is_in_the_way = source.is_stuck or isinstance(run.error, NotImplementedError)
            steps = steps_of(run.error) if is_in_the_way else []
        else:
            return None
        kinds = _receivers(steps, source) if steps and source.random.random() < _REPLACED else ()
        return next(filter(None, (_without(kind, program, source) for kind in kinds)), None)


def _receivers(steps: Sequence[Step], source: Source) -> list[type]:
    """The classes of the objects that the code under test was using, outermost first."""
    goal_of = source.catalog.loader.goal_of
    tested = [i for i, step in enumerate(steps) if goal_of(step.frame.f_code) is not None]
    aimed = [i for i in tested if goal_of(steps[i].frame.f_code) == source.goal] or tested[:1]
    if not aimed:
        return []
    own = {type(receiver_in(steps[i].frame)) for i in tested if i <= aimed[-1]}
    frames = (step.frame for step in steps[aimed[-1] + 1 :])
    methods = (f for f in frames if f.f_code.co_varnames[:1] == ("self",))
    kinds = dict.fromkeys(type(receiver_in(frame)) for frame in methods)
    return [kind for kind in kinds if kind not in own and can_stand_in_for(kind)]


def _without(
    kind: type, program: Program, source: Source, names: Sequence[str] | None = None
) -> Program | None:
    """With a stand-in in the place of an object of this class. `names` limit the options given."""
    for place, term in walk(program):
        if isinstance(term, Call | Subclass) and class_of(term) is kind:
            if whole := _argument_around(program, place):
                return replace_at(program, whole, stand_in_for(kind))
        elif isinstance(term, Call) and (given := _with_option(term, kind, source, names)):
            return replace_at(program, place, given) if place else given
    return None


def _argument_around(program: Program, place: Place) -> Place:
    """The place of the object with the steps that are taken on it; none if it is no argument."""
    while len(place) > 1 and place[-1] == 0 and isinstance(part_at(program, place[:-2]), Then):
        place = place[:-2]
    parent = part_at(program, place[:-1])
    is_receiver = isinstance(parent, OnReceiver | Subclass) and place[-1] == 0
    return () if is_receiver or isinstance(parent, After) else place


def _with_option(
    node: Call, kind: type, source: Source, names: Sequence[str] | None
) -> Call | None:
    entry = source.catalog.entry_of(node)
    for parameter in entry.parameters if entry else ():
        if names is not None and parameter.name not in names and f"_{parameter.name}" not in names:
            continue
        if entry and (wanted := next(_classes_taken(parameter, kind), None)):
            double: Term = stand_in_for(wanted)
            given = [i for i in range(len(node.children)) if entry.parameter(node, i) is parameter]
            if not given:
                return node.having(*node.children, Keyword(parameter.name, double))
            if bare(old := node.children[given[0]]) is None:
                return node.with_child(given[0], rewrapped(old, double))
    return None


def _classes_taken(parameter: Parameter, kind: type) -> Iterator[type]:
    """Those that an option asks for, and that an object of this class could be given as."""
    if parameter.default is not None or parameter.kind is inspect.Parameter.POSITIONAL_ONLY:
        return
    if parameter.declared == ANY and parameter.name.replace("_", "") in kind.__name__.lower():
        yield kind
    shapes = [parameter.declared]
    for shape in shapes:
        shapes += shape.parts if shape.kind is Kind.UNION else ()
        if (wanted := shape.wanted_class) and can_stand_in_for(wanted):
            methods = [name for name in vars(wanted) if not name.startswith("_")]
            conforms = is_protocol(wanted) and methods and all(hasattr(kind, m) for m in methods)
            if conforms or wanted in kind.__mro__:
                yield wanted
