"""Put the project's fixtures into programs: as arguments, as receivers, and for their effects."""

from __future__ import annotations

from ...protocol.fixtures import DJANGO_DATABASE, NO_DATABASE, SHARED_FIXTURE
from ...sandbox.runner import Run
from ...terms.nodes import (
    After,
    Call,
    Fixture,
    Invocation,
    Node,
    Program,
    Ref,
    call,
    main_call,
    rewrapped,
    with_main_call,
)
from ...terms.scene import SCENE
from ...terms.trees import replace_at, walk
from ..arranger import Arranger
from ..catalog import Parameter
from ..offers import Offer
from ..provider import Source

#: How often a new program's argument is a fixture: one of the parameter's name, or another that
#: suits it. The rest is left to values that can be varied freely.
_NAMED, _SUITED = 0.7, 0.4
#: How often a change puts a fixture in an argument's place, and not before the call.
_AS_ARGUMENT = 0.5
_DATABASE = Fixture(DJANGO_DATABASE[0])


class Fixtures(Arranger):
    library = "pytest"

    def __init__(self) -> None:
        self._suited: dict[Parameter, list[Offer]] = {}
        #: The callees that were seen to use Django's database.
        self._querying: set[Ref] = set()

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        main = changed = main_call(program)
        for index, name, offers in self._places(main, source):
            named = [offer for offer in offers if offer.is_named_like(name)]
            if source.random.random() < (_NAMED if named else _SUITED):
                changed = _with_offer(changed, index, source.random.choice(named * 2 + offers))
        if changed is not main:
            program = with_main_call(program, changed)
        is_querying = main.ref in self._querying
        return (is_querying and _with_fixture(program, _DATABASE)) or program

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        random, main = source.random, main_call(program)
        places = self._places(main, source)
        if places and random.random() < _AS_ARGUMENT:
            index, _, offers = random.choice(places)
            return with_main_call(program, _with_offer(main, index, random.choice(offers)))
        # One that makes rows, pushes a context or changes a setting may be all that is lacking.
        own = [offer for offer in source.pools.offers if _may_have_effects(offer)]
        return _with_fixture(program, random.choice(own).term) if own else None

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        if isinstance(run.error, RuntimeError) and str(run.error).startswith(NO_DATABASE):
            if run.call is not None:
                self._querying.add(main_call(program).ref)
            return _with_fixture(program, _DATABASE)
        for place, term in walk(program) if run.obstacle else ():
            if isinstance(term, Fixture) and run.obstacle == SHARED_FIXTURE.format(term.name):
                return replace_at(program, place, call("copy", "deepcopy", term))
        return None

    def _places(self, main: Invocation, source: Source) -> list[tuple[int, str, list[Offer]]]:
        """Each child of the call that a fixture could replace, with its parameter's name."""
        offers = source.pools.offers
        entry = source.catalog.entry_of(main) if offers else None
        if entry is None:
            return []
        places = []
        for index in range(len(main.children)):
            if parameter := entry.parameter(main, index):
                if parameter not in self._suited:
                    self._suited[parameter] = [offer for offer in offers if offer.suits(parameter)]
                places.append((index, parameter.name, self._suited[parameter]))
            elif index == 0 and not isinstance(main, Call):
                places.append((0, "", [o for o in offers if entry.owner in o.kind.__mro__]))
        return [place for place in places if place[2]]


def _with_offer(main: Invocation, index: int, offer: Offer) -> Invocation:
    return main.with_child(index, rewrapped(main.children[index], offer.term))


def _with_fixture(program: Program, term: Node) -> Program | None:
    """None if the program has it already, or if it is not to be had."""
    is_known = not isinstance(term, Fixture) or term.name in SCENE.fixtures
    if not is_known or any(part == term for _, part in walk(program)):
        return None
    return After((term, program))


def _may_have_effects(offer: Offer) -> bool:
    """One of a wider scope has had its effect already, whichever test asked for it."""
    info = SCENE.fixtures.get(offer.fixture)
    if info is None or offer.is_slow:
        return False
    return info.is_own and not info.is_autouse and info.scope == "function"
