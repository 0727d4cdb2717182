"""The stand-ins of one run. It knows whether their terms said all that the code asked of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from ..terms.evaluation import evaluate
from ..terms.nodes import Call, Keyword, Node, Program, Term
from ..terms.scene import SCENE
from ..terms.stand_ins import StandIn, unspecified
from .roles import UNDECIDED, Prompter, Role, Unanswered, named

#: A run that asks more than this is lost in a library's depths, and its test would be unreadable.
_MAX_QUESTIONS = 80
#: What a plain value is wanted for, beside a special method or an attribute.
TRUTH, CLASSIFIED, REFUSED = "truth", "classified", "refused"


class Stage:
    def __init__(self) -> None:
        #: With none, a run ends at the first question that a stand-in cannot answer.
        self.source: Prompter | None = None
        self.is_running = False
        self.questions = 0
        #: By the `id` of their terms, which they keep alive.
        self._roles: dict[int, list[Role]] = {}
        self._last_undecided: Role | None = None
        self._uses_mocks = False

    @contextmanager
    def with_mocks(self) -> Iterator[None]:
        """Within this, a stand-in is the mock that its test will have, but for the checks of
        `create_autospec`, which take ten times as long as the rest."""
        self._uses_mocks = SCENE.spares_autospec = True
        try:
            yield
        finally:
            self._uses_mocks = SCENE.spares_autospec = False

    def begin(self) -> None:
        self._roles, self.questions, self._last_undecided = {}, 0, None
        self.is_running = True
        SCENE.double_source = None if self._uses_mocks else self._double

    def end(self, error: BaseException | None) -> bool:
        """Say whether the run was just as its program has it."""
        role = self._last_undecided
        if role and role.is_undecided and self.source and _is_refusal(error):
            self.questions += 1
            role.settle(self.source.plain(role, REFUSED, (error.args[0],)))  # type: ignore[union-attr]
        self.is_running, SCENE.double_source = False, None
        return not self.questions and not isinstance(error, Unanswered)

    def prompter(self) -> Prompter:
        self.questions += 1
        if self.source is None or self.questions > _MAX_QUESTIONS:
            raise Unanswered
        return self.source

    def value_of(self, term: Term, name: str) -> tuple[Term, Any]:
        try:
            return term, named(evaluate(term), name)
        except Exception:
            term = StandIn(term.ref) if isinstance(term, Call) else unspecified()
            return term, named(evaluate(term), name)

    def note_use(self, role: Role) -> None:
        if role.is_undecided:
            self._last_undecided = role

    def completed(self, program: Program) -> Program | None:
        """The last run's program with the answers that were made up, if it ran to its end."""
        if self.source is None or not 0 < self.questions <= _MAX_QUESTIONS:
            return None
        return cast(Program, self._completed(program, self.source))

    def pruned(self, program: Program) -> Program:
        """The last run's program without the members that nothing asked for."""
        return cast(Program, self._pruned(program))

    def _pruned(self, term: Term) -> Term:
        if not isinstance(term, Node):
            return term
        children = term.children
        if roles := self._roles.get(id(term)):
            used = set().union(*(role.used for role in roles))
            children = tuple(c for c in children if not isinstance(c, Keyword) or c.name in used)
        return term.having(*map(self._pruned, children))

    def _completed(self, term: Term, source: Prompter) -> Term:
        for role in self._roles.get(id(term), ())[:1]:
            term = role.completed()
            if role.is_undecided and (role.was_classified or role.was_true):
                return source.plain(role, CLASSIFIED if role.was_classified else TRUTH, ())
        if not isinstance(term, Node) or not term.children:
            return term
        return term.having(*(self._completed(child, source) for child in term.children))

    def _double(self, term: StandIn, build: Callable[[Term], Any]) -> Any:
        role = Role(self, term, build)
        self._roles.setdefault(id(term), []).append(role)
        self.note_use(role)
        return role.double


def _is_refusal(error: BaseException | None) -> bool:
    """Did a built-in function refuse a double that could as well have been a plain value?"""
    if type(error) is not TypeError or not error.args or type(error.args[0]) is not str:
        return False
    return UNDECIDED in error.args[0]
