"""What a function's code says about its names, as plain data that a planner can follow.

A *subject* is a name, or an expression that only reads. Its values fall into a few classes that the
function's tests can tell apart, and what is known of it is the bit set of those it may be in. Each
edge carries operations on these sets. A path on which a set runs empty cannot be taken.
"""

from __future__ import annotations

from typing import Any, Final, NamedTuple

# How far-fetched a class of values is.
USUAL: Final = 0
#: Natural, but not what the code suggests: 0.5 among integers, an instance of two tested classes.
FAIR: Final = 1
#: Not ruled out, as when two named constants are equal.
RARE: Final = 2
NAN: Final = 3
#: An object whose operators and iterators do as they please.
WILD: Final = 4
#: A value that the annotation does not allow.
MISTYPED: Final = 5

# What an operation does with its argument.
KEEP: Final = 0  # keeps only these classes
SET: Final = 1  # replaces the classes by these
MAP: Final = 2  # by pairs of bit sets: any class of the first becomes those of the second
COPY: Final = 3  # takes the classes of the subject with this index

# When an operation holds.
ALWAYS: Final = 0
#: Good enough to choose a path, but no proof.
LIKELY: Final = 1
#: A change that nothing suggests, but that a proof must allow for.
CONCEIVABLE: Final = 2
#: A change that only a `WILD` value makes.
IF_WILD: Final = 3

#: What it does, when it holds, the index of its subject, and its argument.
Operation = tuple[int, int, int, Any]
#: The alternatives of one edge, each a run of operations.
Effect = tuple[tuple[Operation, ...], ...]


class Subject(NamedTuple):
    #: Its source text, or "" for a note that a path keeps for itself.
    text: str
    #: For each rarity, the classes that are no rarer. The last is all of them.
    classes: tuple[int, ...]
    at_entry: int
    #: Whether only the function's own code can change it, so that a proof may rest on it.
    provable: bool
    #: If its classes are the members of an annotation: that, as in `size: Size`.
    annotation: str = ""


class Facts(NamedTuple):
    subjects: tuple[Subject, ...]
    #: By the index of the edge. An edge that is not here changes nothing.
    effects: dict[int, Effect]
