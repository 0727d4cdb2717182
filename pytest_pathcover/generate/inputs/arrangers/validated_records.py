"""Reach a record's validators through its constructor, and repair one that they turn down."""

from __future__ import annotations

import inspect

from ...sandbox.runner import Ending, Run
from ...terms.nodes import Call, Program, main_call, with_main_call
from ...terms.trees import replace_at, walk
from ..arranger import Arranger
from ..conventions import validators_of
from ..frameworks.project import goal_of
from ..frameworks.records import fields_of, is_record
from ..provider import Source
from ..providers.records import record, with_new
from ..shapes import class_of


class Validators(Arranger):
    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        entry = source.catalog.entry_of(main_call(program))
        if entry is None or entry.owner is None or not is_record(entry.owner):
            return None
        own = {goal_of(check, source.catalog) for check in validators_of(entry.owner)}
        if class_of(main_call(program)) is not entry.owner and own.isdisjoint(entry.goals):
            return None
        built = record(entry.owner, source, 0)
        return built and with_main_call(program, built)

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        if run.ending is not Ending.UNPREPARED or not isinstance(run.error, ValueError | TypeError):
            return None
        culprit = _being_built(run.error)
        records = [
            (place, term)
            for place, term in walk(program)
            if isinstance(term, Call) and getattr(class_of(term), "__name__", None) == culprit
        ]
        if not records or not is_record(class_of(records[0][1])):
            return None
        place, term = source.random.choice(records)
        fields, lines = fields_of(class_of(term)), str(run.error).splitlines()
        # pydantic gives each field a line of its own. Other messages may name theirs anywhere.
        named = [f for f in fields if any(line.partition(".")[0] == f.keyword for line in lines)]
        named = named or [f for f in fields if f.name.strip("_") in str(run.error)]
        for field in named or [source.random.choice(fields)]:
            term = with_new(field, term, source, len(place))
        return replace_at(program, place, term)


def _being_built(error: Exception) -> str:
    """The name of the class whose constructor raised, or ""."""
    frames = inspect.getinnerframes(error.__traceback__, 0) if error.__traceback__ else []
    owners = [f.frame.f_locals.get("self") for f in frames if f.function == "__init__"]
    return str(getattr(error, "title", None) or (type(owners[0]).__name__ if owners else ""))
