"""`override_settings` for the Django settings that the code reads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...terms.nodes import Enter, ListOf, Program, Term, call, main_call, preludes
from ...terms.programs import program_of, words_in
from ..arranger import Arranger
from ..frameworks import samples
from ..frameworks.edits import after, regrafted
from ..loaded import loaded
from ..provider import Source

#: A made-up value for one of these would break Django itself, for later tests too.
_STRUCTURAL = frozenset(
    {"INSTALLED_APPS", "DATABASES", "DATABASE_ROUTERS", "AUTH_USER_MODEL", "ROOT_URLCONF"}
    | {"MIDDLEWARE", "TEMPLATES", "CACHES", "STORAGES", "TIME_ZONE", "EMAIL_BACKEND"}
)
#: How often a new program overrides any setting that has a value.
_AT_FIRST = 0.4
#: The program's own words that a list is tried with, such as a user's name or an address.
_WORDS = 3


class Settings(Arranger):
    library, is_central = "django.conf", True

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        names = _read(source)
        if names and source.random.random() >= _AT_FIRST:
            names = [name for name in names if not hasattr(_settings(), name)]
        return after(_overriding(names, source), program)

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        if not (new := _overriding(_read(source), source)):
            return None
        return after(regrafted(preludes(program), new, source.random), main_call(program))

    def turn(self, program: Program, names: frozenset[str], source: Source) -> Iterator[Program]:
        """The new block comes last, so that it overrides those of a test."""
        for name in (name for name in _read(source) if name in names):
            present, values = getattr(_settings(), name, None), [_value(name, source)]
            if isinstance(present, bool):
                values.append(present)
            elif isinstance(present, list | tuple | set | None):
                words = words_in(program)
                own = source.random.sample(words, min(len(words), _WORDS))
                values += [ListOf(()), *(ListOf((word,)) for word in own)]
            for value in values:
                block = Enter((call("django.test", "override_settings", **{name: value}),))
                yield program_of([*preludes(program), block], main_call(program))


def _settings() -> Any:
    return loaded(("django.conf", "settings"))


def _read(source: Source) -> list[str]:
    readings = samples.near(source)
    if id(_settings()) not in readings.objects or not _settings().configured:
        return []
    return [
        n for n in readings.root.part("settings").attributes if n.isupper() and n not in _STRUCTURAL
    ]


def _overriding(names: list[str], source: Source) -> list[Enter]:
    values = {name: _value(name, source) for name in samples.some(names, source.random)}
    return [Enter((call("django.test", "override_settings", **values),))] if values else []


def _value(name: str, source: Source) -> Term:
    reading = samples.near(source).named("settings").attributes[name]
    present = getattr(_settings(), name, None)
    if isinstance(present, list | tuple | set):
        texts = [text for text in source.pools.siblings if text] or ["abc"]
        return ListOf((source.random.choice([*texts, samples.word(name, reading, source)]),))
    return samples.like(present, name, reading, source)
