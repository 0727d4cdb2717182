"""The properties of a transition, from the text of CSV cells or GraphML attributes."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Mapping
from fractions import Fraction

from ...errors import UsageError
from ..machine import MAX_COST, MAX_RUNS, Number, Transition

_SPELLINGS = {
    "from": ("source", "src", "fromstate", "sourcestate", "currentstate"),
    "to": ("target", "dst", "dest", "destination", "tostate", "targetstate", "nextstate"),
    "id": (),
    "name": ("label", "transition", "event", "action"),
    "cost": ("weight",),
    "optional": (),
    "two_way": (),
    "directed": (),
    "at_least": ("lower",),
    "at_most": ("upper",),
    "undo_cost": (),
    "guard": (),
    "actions": (),
    "init": (),
    "start": (),
}
_FIELDS = {
    spelling: field
    for field, others in _SPELLINGS.items()
    for spelling in (field.replace("_", ""), *others)
}
_OWN_NAMES = {field.replace("_", "") for field in _SPELLINGS}
# A spreadsheet saves TRUE and FALSE in its user's language.
_YES = ("true", "yes", "y", "1", "x", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_NO = ("false", "no", "n", "0", "falsch", "faux", "falso", "onwaar")
_INFINITE = ("inf", "infinity")
_NUMBER = re.compile(r"\+?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def field_name(heading: str) -> str | None:
    """The field that a heading stands for, whatever its case and its spaces."""
    return _FIELDS.get(_plain(heading))


def is_own_name(heading: str) -> bool:
    """Whether a heading is the name of a field, rather than another word for it."""
    return _plain(heading) in _OWN_NAMES


def _plain(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading).lower()


class Fields:
    """`values` holds text by field name. An empty text means the default."""

    def __init__(self, values: Mapping[str, str], place: str, decimal_comma: bool = False) -> None:
        self.values = {name: text.strip() for name, text in values.items() if text.strip()}
        self.place = place
        self._decimal_comma = decimal_comma

    def transition(self) -> Transition:
        """All but its ends."""
        cost = self._number("cost", MAX_COST, 1)
        optional = self.flag("optional", False)
        at_least = self._count("at_least", 0 if optional else 1)
        if optional and at_least:
            raise UsageError(f"{self.place}: an optional transition cannot have at_least")
        unlimited = self.values.get("at_most", "inf").lower() in _INFINITE
        final = self.values.get("undo_cost", "").lower() in _INFINITE
        transition = Transition(
            id=self.values.get("id", ""),
            name=self.values.get("name", ""),
            source="",
            target="",
            cost=cost,
            at_least=at_least,
            at_most=None if unlimited else self._count("at_most", 0),
            two_way=self.flag("two_way", not self.flag("directed", True)),
            undo_cost=None if final else self._number("undo_cost", MAX_COST, cost),
            guard=self.values.get("guard", ""),
        )
        transition.check_limits(self.place)
        return transition

    def flag(self, name: str, default: bool) -> bool:
        text = self.values.get(name, "").lower()
        if text and text not in _YES + _NO:
            raise self._refusal(name, "must be yes or no")
        return text in _YES if text else default

    def _number(self, name: str, most: int, default: Number) -> Number:
        if name not in self.values:
            return default
        text = self.values[name]
        if self._decimal_comma:
            if _GROUPED.fullmatch(text):
                raise self._refusal(
                    name, "could be thousands or decimals; drop the mark or add a 0"
                )
            text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or (number := Fraction(text)) > most:
            raise self._refusal(name, f"must be a number from 0 to {most:,}")
        return number.numerator if number.denominator == 1 else number

    def _count(self, name: str, default: int) -> int:
        number = self._number(name, MAX_RUNS, default)
        if not isinstance(number, int):
            raise self._refusal(name, "must be a whole number")
        return number

    def _refusal(self, name: str, rule: str) -> UsageError:
        return UsageError(f"{self.place}: {name} {reprlib.repr(self.values[name])} {rule}")
