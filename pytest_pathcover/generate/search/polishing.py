"""Turn a program that does its job into one that a person would have written.

The search leaves whatever worked first, and shrinking alone leaves whatever is shortest. Here each
part is exchanged for the most plausible value that keeps the job done. The passes go from coarse to
fine, so that a deadline costs the least: a whole real example, objects of earlier tests, needless
parts, odd objects, whole arguments, and the spelling of what is left. No step makes the grade
worse, and each place is visited once a pass.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, cast

from ..inputs import everyday
from ..inputs.catalog import Catalog
from ..inputs.frameworks.manners import is_url
from ..inputs.shapes import fits
from ..terms.nodes import (
    Call,
    Display,
    Invocation,
    Lambda,
    Name,
    Node,
    Program,
    Term,
    Then,
    last_name,
    main_call,
)
from ..terms.stand_ins import is_special
from ..terms.trees import Place, part_at, replace_at, walk
from ..terms.weights import weight
from .batches import Changes, as_by_default, optional_parts, with_all, with_most
from .file_names import named_like, path_parts, plain_names, with_part_renamed
from .name_uses import uses_in
from .offers import Role, apt, for_truth, plain, role_at, with_columns
from .precedents import Precedents
from .ranking import is_ill_typed
from .shrinking import Stock, is_key, lighter_forms, replacements, shrink, with_fewer_preludes
from .spelling import relettered, spelling_of
from .substitutes import substitutes

#: Attempts at dropping parts, at shrinking one value, and at respelling one text.
_DROPS, _SHRINKS, _SPELLINGS = 400, 300, 150
#: Real calls that are tried in the place of a program. A heavier one is itself polished.
_WHOLE_EXAMPLES, _LIGHT_EXAMPLE = 25, 120
#: Offers that are tried for a better grade in one program, beyond those that did as well.
_AMBITION = 20
#: From this many changes on, they are tried together.
_BATCH = 3
#: A longer text is there for its length.
_LONGEST_TEXT = 80
#: A function with such a name turns a text down without raising.
_JUDGE = re.compile(r"is_|has_|check|valid|match")


class Grade(NamedTuple):
    """How good a test a program would be. Lower is better."""

    #: Without `ODD`, so that a stand-in may take the place of one of two misfits.
    rank: int = 0
    misfits: int = 0
    is_odd: bool = False
    is_raising: bool = False
    #: Above 0, it returns what broken code might too: nothing at all, or the input as it came.
    dullness: int = 0
    oddities: int = 0

    @property
    def is_dull(self) -> bool:
        return self.dullness > 0

    @property
    def is_flawed(self) -> bool:
        return bool(self.rank or self.is_odd)

    @property
    def is_poor(self) -> bool:
        """Is a better one worth looking for? To raise is mostly the very job."""
        return self.is_flawed or self.is_dull


#: Runs a program, and gives None if it does not do the job.
Grader = Callable[[Program], Grade | None]


class OutOfTimeError(Exception):
    """A grader raises this to end the polishing, which then gives what it has."""


def polish(
    program: Program,
    grader: Grader,
    catalog: Catalog,
    stock: Stock,
    precedents: Precedents | None = None,
) -> Program:
    polisher = _Polisher(program, grader, catalog, stock)
    with suppress(OutOfTimeError):
        polisher.run(precedents or Precedents())
    return polisher.program


class _Polisher:
    def __init__(self, program: Program, grader: Grader, catalog: Catalog, stock: Stock) -> None:
        self.program, self._run, self._catalog, self._stock = program, grader, catalog, stock
        self._grade, self._ambition = Grade(), _AMBITION
        #: The passes often meet a program twice. Unlike `==`, `repr` tells 1 from True.
        self._grades: dict[str, Grade | None] = {}
        self._own = {file.module.partition(".")[0] for file in catalog.loader.job.files}
        self._spelling = spelling_of(tuple(file.source for file in catalog.loader.job.files))
        # Other modules than the one that is called may mean something else by a name.
        files, module = catalog.loader.job.files, main_call(program).ref[0]
        self._uses = uses_in(
            next((f.source for f in files if f.module == module or not files[1:]), b"")
        )

    def run(self, precedents: Precedents) -> None:
        if (grade := self._graded(self.program)) is None:
            return
        self._grade = grade
        ref = main_call(self.program).ref
        examples = [example for example in self._stock.programs if main_call(example).ref == ref]
        is_real = self._take_best(sorted(examples, key=weight)[:_WHOLE_EXAMPLES])
        if is_real and weight(self.program) <= _LIGHT_EXAMPLE and not self._grade.is_dull:
            return
        self._take_best(with_columns(self.program) if self._grade.is_dull else ())
        with_all(self.program, as_by_default(self.program, self._catalog), self._holds)
        self._follow(precedents)
        self._in_batches()
        self._drop_parts(self._stock)
        before = self.program
        for place in self._places():
            self._substitute(place)
        self._drop_again(before)
        awkward = [place for place in self._places() if not self._exchange(place)]
        self._rename_files()
        before = self.program
        self._reletter(awkward)
        for place in awkward:
            self._respell(place)
        self._drop_again(before)

    def _follow(self, precedents: Precedents) -> None:
        """Only for the project's own objects: a library's are mostly the data of this very test."""
        for place in self._places():
            program, term = self.program, part_at(self.program, place)
            is_own = isinstance(term, Call) and term.ref[0].partition(".")[0] in self._own
            if is_own and term is not main_call(program):
                others = precedents.like(cast(Call, term))
                any(self._holds(replace_at(program, place, other)) for other in others)

    def _in_batches(self) -> None:
        """For a large program, do most of what the later passes would in a few runs."""
        # Where a call is slow, this may be the only run that there is time for.
        with_all(self.program, self._plausible_values(), self._holds)
        with_fewer_preludes(self.program, self._holds)
        for place in reversed([where for where, term in walk(self.program) if type(term) is Then]):
            step = cast(Then, part_at(self.program, place)).step
            self._holds(replace_at(self.program, place, step.receiver))
        needless = dict.fromkeys(optional_parts(self.program, self._catalog), ())
        with_most(self.program, needless if len(needless) >= _BATCH else {}, self._holds)
        with_most(self.program, self._plausible_values(), self._holds)

    def _plausible_values(self) -> Changes:
        """The first offer for each scalar; none if there are too few to be worth a batch."""
        changes: dict[Place, tuple[Term, ...]] = {}
        used: set[str] = set()
        keys: dict[Term, Term] = {}  # one that two dicts have is likely looked up in both
        paths = path_parts(self.program)
        for place, term in walk(self.program):
            offers = self._offers(place, term) if _is_value(term) and term not in paths else None
            fresh = (o for o in offers or () if not _is_value(o) or repr(o) not in used)
            first = next(fresh, term)
            first = keys.setdefault(term, first) if is_key(self.program, place) else first
            used.add(repr(first))
            changes |= {} if _same(first, term) else {place: (first,)}
        return changes if len(changes) >= _BATCH else {}

    def _graded(self, program: Program) -> Grade | None:
        if (key := repr(program)) not in self._grades:
            self._grades[key] = self._run(program)
        return self._grades[key]

    def _holds(self, program: Program) -> bool:
        """If it is no worse, it becomes the program."""
        grade = self._graded(program)
        if grade is None or grade > self._grade:
            return False
        self.program, self._grade = program, grade
        return True

    def _take_best(self, programs: Iterable[Program]) -> bool:
        """The first of the best grade that is found, if that is no worse than the present one."""
        best: tuple[Grade, Program] | None = None
        for program in programs:
            grade = self._grade if program is self.program else self._graded(program)
            if grade is not None and grade <= self._grade and (best is None or grade < best[0]):
                best = self._grade, self.program = grade, program
            if best is not None:
                self._ambition -= 1
                if not best[0].is_poor or self._ambition < 0:
                    break
        return best is not None

    def _drop_parts(self, stock: Stock) -> None:
        shrink(self.program, self._catalog, self._holds, _DROPS, stock, keeps_values=True)

    def _drop_again(self, before: Program) -> None:
        """With no objects from the stock, since those are as the search left them."""
        if self.program is not before:
            self._drop_parts(Stock())

    def _places(self) -> Iterator[Place]:
        """Parents first. The program may change on the way, at the place last given."""
        position = 1
        while position < len(parts := list(walk(self.program))):
            yield parts[position][0]
            position += 1

    def _substitute(self, place: Place) -> None:
        program = self.program
        term, parent = part_at(program, place), part_at(program, place[:-1])
        role = role_at(program, place, self._catalog)
        offers = substitutes(term, parent, role, self._stock.objects, self._uses)
        any(self._holds(replace_at(program, place, offer)) for offer in offers)

    def _rename_files(self) -> None:
        """Those that no text of the program names were not renamed along with one."""
        for old, is_folder in path_parts(self.program).items():
            if self._spelling.oddness(old) and old not in self._stock.real_strings:
                for new in plain_names(old, is_folder, self.program)[:1]:
                    self._holds(with_part_renamed(self.program, old, new))

    def _exchange(self, place: Place) -> bool:
        """Put a whole plausible value there. False if it is a scalar that still needs work."""
        term = part_at(self.program, place)
        role = role_at(self.program, place, self._catalog)
        if isinstance(term, Node):
            is_argument = role.parameter is not None and not role.is_item
            if is_argument and isinstance(term, Display | Invocation | Lambda | Name):
                self._exchange_argument(place, term, role)
            return isinstance(part_at(self.program, place), Node) or self._exchange(place)
        offers = self._offers(place, term)
        return offers is None or self._take_best(self._with_each(place, term, offers))

    def _offers(self, place: Place, term: Term) -> list[Term] | None:
        """For a scalar; None if it is best left as it is."""
        role = role_at(self.program, place, self._catalog)
        parent = part_at(self.program, place[:-1])
        if is_url(parent, place[-1]):
            return ["/", term] if type(term) is str and self._spelling.oddness(term) else None
        if isinstance(parent, Lambda) and type(term) is not str:
            return None
        if type(term) is str and (
            is_special(term) or (is_key(self.program, place) and self._uses.is_key(term))
        ):
            return None  # it is asked for by that very name
        truths = for_truth(term, role, self._uses.is_switch(role.name))
        offers = self._usual_offers(term, role)
        return [*truths, *([term] if offers is None else offers)] if truths else offers

    def _usual_offers(self, term: Term, role: Role) -> list[Term] | None:
        is_example = any(_same(term, example) for example in role.examples)
        is_fine = is_example or self._is_plausible(term, role)
        is_foreign = role.entry is not None and role.entry.ref[0].partition(".")[0] not in self._own
        is_small = type(term) in (int, float) and weight(term) <= weight(9999)
        if is_foreign and (is_fine or is_small):
            return None
        if role.parameter is None and (type(term) is not str or (is_fine and not role.name)):
            # A library knows what its arguments mean, and we do not.
            return None if is_fine else named_like(term)
        if type(term) in (bool, type(None)) and is_fine and not is_ill_typed(self._grade.rank):
            return None
        own, suited = [term] * is_fine, apt(term, role)
        is_settled = is_example or any(_same(term, offer) for offer in suited)
        is_refused = type(term) is str and self._grade.is_raising and role.name != "key"
        texts = sum(type(part) is str for _, part in walk(self.program))
        is_refused = is_refused and (texts == 1 or (bool(suited) and not role.is_item))
        is_judge = _JUDGE.match(last_name(main_call(self.program).ref)) and not role.is_item
        is_refused = is_refused or bool(
            is_judge and type(term) is str and role.examples and not is_fine
        )
        return [
            *own * is_settled,
            *suited,
            *named_like(term) * (not is_fine),
            *everyday.REFUSED * is_refused,
            *own,
            *plain(term, role),
        ]

    def _exchange_argument(self, place: Place, term: Node, role: Role) -> None:
        """A container gives way to a real one. An object does so only for a better grade."""
        is_poor = self._grade.is_poor
        if term in role.examples and not is_poor:
            return
        offers: list[Term] = []
        if isinstance(term, Display):
            offers = apt(term, role)
            offers += [term, *plain(term, role)] if is_poor and self._ambition > 0 else ()
        elif isinstance(term, Name) and not role.shapes and _is_stray(term):
            offers = [
                *apt("", role),
                everyday.TEXTS[0],
            ]  # any object did, so this one means nothing
        elif self._grade.is_flawed and self._ambition > 0:
            offers = [term, *apt(term, role), *plain(term, role), *self._stock.objects]
        is_wrong = isinstance(term, Name) or not any(fits(term, s, {}) for s in role.shapes)
        if is_ill_typed(self._grade.rank) and is_wrong:
            offers = [*everyday.WRONG, *offers]
        program = self.program
        self._take_best(program if o is term else replace_at(program, place, o) for o in offers)

    def _with_each(self, place: Place, term: Term, offers: list[Term]) -> Iterator[Program]:
        """A value that the program already has comes last, since like values hide a mix-up."""
        program = self.program
        used = {repr(part) for where, part in walk(program) if where != place and _is_value(part)}
        distinct = {repr(offer): offer for offer in offers}
        for _, offer in sorted(distinct.items(), key=lambda both: both[0] in used):
            yield from (
                [program] if _same(offer, term) else replacements(program, place, term, offer)
            )

    def _is_plausible(self, term: Term, role: Role) -> bool:
        kinds = {shape.kind.value for shape in role.shapes}
        if type(term) is str:
            return term in self._stock.real_strings or self._spelling.is_plausible(term)
        if term is None or type(term) is bool:
            is_option = role.parameter is None or role.parameter.optional or role.is_member
            return is_option or type(term).__name__ in kinds or not (kinds or role.is_item)
        if type(term) is float and not math.isfinite(term):
            return False
        return role.parameter is None and type(term) is not bytes and weight(term) <= weight(9999)

    def _reletter(self, places: list[Place]) -> None:
        texts = {p: text for p in places if type(text := part_at(self.program, p)) is str}
        is_garbled = not all(text.isprintable() for text in texts.values())
        for table in relettered(list(texts.values())) if is_garbled or len(texts) > 1 else ():
            program = self.program
            for place in texts:
                program = replace_at(program, place, str(part_at(program, place)).translate(table))
            if program != self.program:
                self._holds(program)

    def _respell(self, place: Place) -> None:
        """Shrink the value to the core that the code needs, and then dress that up again."""
        attempts = _SHRINKS
        while attempts > 0:
            term = part_at(self.program, place)
            forms = list(islice(lighter_forms(term), attempts))
            changed = (p for form in forms for p in replacements(self.program, place, term, form))
            found = next((n for n, program in enumerate(changed) if self._holds(program)), None)
            attempts -= attempts if found is None else found + 1
        core = part_at(self.program, place)
        if type(core) is not str or not core.strip() or len(core) > _LONGEST_TEXT:
            return
        role, spelling = role_at(self.program, place, self._catalog), self._spelling
        bases = [offer for offer in role.examples or apt(core, role) if type(offer) is str]
        limit = max(map(spelling.oddness, [core, *bases[:1]])) + 1
        near = (t for t in spelling.near_examples(core, bases) if spelling.oddness(t) <= limit)
        if not core.isalpha() and self._take_text(place, near):
            return
        while self._take_text(place, spelling.respelt(str(part_at(self.program, place)))):
            continue
        if len(text := str(part_at(self.program, place))) < 3 and not text.isalnum():
            self._take_text(place, spelling.padded(text))

    def _take_text(self, place: Place, texts: Iterable[str]) -> bool:
        program, old = self.program, part_at(self.program, place)
        options = (
            p for t in islice(texts, _SPELLINGS) for p in replacements(program, place, old, t)
        )
        return any(map(self._holds, options))


def _is_stray(name: Name) -> bool:
    """Is it a built-in or some module's variable, and no class or constant of the domain?"""
    return name.ref[0] == "builtins" or last_name(name.ref).islower()


def _same(first: Term, second: Term) -> bool:
    return type(first) is type(second) and first == second


def _is_value(term: Term) -> bool:
    return type(term) in (str, bytes, int, float)
