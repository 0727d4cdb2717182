"""The three ways in which a solver can end without an answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Witness


class InputError(ValueError):
    """The question is malformed. The message names the edge, the node or the place."""


class InfeasibleError(Exception):
    """It is proved that no answer exists.

    ``witness`` is a set of nodes that shows why. It is None only where the problem has no
    proof of that form; the message then gives the reason.
    """

    def __init__(self, message: str, witness: Witness | None = None) -> None:
        super().__init__(message)
        self.witness = witness


class UndecidedError(Exception):
    """The solver stopped with neither an answer nor a proof that there is none."""


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
