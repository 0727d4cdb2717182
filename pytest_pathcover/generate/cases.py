"""Merging two observations of one program."""

from __future__ import annotations

from itertools import takewhile

from .job import Case


def common_ground(first: Case, second: Case | str, cause: str) -> Case | str:
    """What both agree on, or why that is not enough for a test. `cause` is what differed."""
    varies = f"its outcome depends on {cause}"
    if isinstance(second, str):
        return varies
    if (first.raises, first.finish, first.warns) != (second.raises, second.finish, second.warns):
        return varies
    agreed = set(map(repr, second.facts))  # unlike `==`, this tells 1 from True
    facts = tuple(fact for fact in first.facts if repr(fact) in agreed)
    if first.raises is None and not facts:
        return varies
    message = first.message
    if message != second.message:
        words = zip(message.split(" "), second.message.split(" "), strict=False)
        message = " ".join(word for word, _ in takewhile(lambda both: both[0] == both[1], words))
    return first._replace(
        hits=first.hits & second.hits,
        message=message,
        facts=facts,
        patches=tuple((dict(second.patches) | dict(first.patches)).items()),
        uses_files=first.uses_files or second.uses_files,
    )
