"""Complete an object that its constructor left without something that the code needs.

What a class leaves to its subclasses comes from a small subclass. What another method would have
set is assigned.
"""

from __future__ import annotations

import dis

from ...sandbox.runner import Ending, Run
from ...terms.nodes import After, Assign, Call, Program, Term, Then, last_name, main_call
from ...terms.stand_ins import Subclass, is_special
from ...terms.trees import Place, part_at, replace_at, walk
from ..arranger import Arranger
from ..callers import receiver_in, steps_of
from ..catalog import Catalog
from ..improviser import answer_named
from ..members import is_assigned, member_of
from ..provider import Source
from ..shapes import ANY, class_of
from ..subclasses import can_subclass, defining

_DRAWS = 3


class Fields(Arranger):
    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        error = run.error
        if isinstance(error, AttributeError) and error.name and run.ending is Ending.CRASHED:
            return _with_attribute(program, error.obj, error.name, source)
        if isinstance(error, NotImplementedError):
            frame = steps_of(error)[-1].frame
            is_called_directly = main_call(program).ref[1].endswith(f".{frame.f_code.co_name}")
            operations = {instruction.opname for instruction in dis.get_instructions(frame.f_code)}
            if not is_called_directly and not any(o.startswith("RETURN_V") for o in operations):
                return _with_definition(program, receiver_in(frame), frame.f_code.co_name, source)
        return None


def _with_attribute(program: Program, owner: object, name: str, source: Source) -> Program | None:
    kind = _class_of(owner)
    if kind not in source.catalog.classes or is_special(name):
        return None
    if not is_assigned(kind, name):
        is_expected = member_of(kind, name) is not None
        return _with_definition(program, owner, name, source) if is_expected else None
    for place, term in _makers(program, kind) if source.is_stuck else ():
        return replace_at(program, place, with_field(term, kind, name, source))
    return None


def class_made_by(term: Term, catalog: Catalog) -> type | None:
    """As `class_of`, but a class method is taken to make an instance unless it says otherwise."""
    while isinstance(term, Then):
        term = term.step.receiver
    entry = catalog.entry_of(term) if isinstance(term, Call) else None
    if (kind := class_of(term)) or entry is None or entry.owner is None:
        return kind
    member = member_of(entry.owner, last_name(entry.ref))
    is_factory = member and (member.shape == ANY or member.shape.wanted_class is entry.owner)
    return entry.owner if is_factory else None


def with_field(term: Term, kind: type, name: str, source: Source) -> Then:
    member = member_of(kind, name)
    values = (answer_named(name, member.shape if member else ANY, source) for _ in range(_DRAWS))
    # A field that has not been set yet is mostly None already.
    return Then((Assign(("", name), (term, next((v for v in values if v is not None), None))),))


def _with_definition(program: Program, owner: object, name: str, source: Source) -> Program | None:
    kind = _class_of(owner)
    for place, term in _makers(program, kind) if can_subclass(kind) else ():
        if name not in getattr(term, "members", ()):
            return replace_at(program, place, defining(term, kind, [name], source))
    return None


def _class_of(owner: object) -> type:
    """The class that the program names, even if the object is of a small subclass of it."""
    kind = type(owner)
    return kind.__bases__[0] if kind.__module__.startswith("pytest_pathcover") else kind


def _makers(program: Program, kind: type) -> list[tuple[Place, Call | Subclass]]:
    return [
        (place, term)
        for place, term in walk(program)
        if place and isinstance(term, Call | Subclass) and class_of(term) is kind
        if not isinstance(part_at(program, place[:-1]), After | Subclass)
    ]
