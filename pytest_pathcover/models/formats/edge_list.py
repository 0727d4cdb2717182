"""A CSV file with one transition a row."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...errors import UsageError
from ..machine import listed
from .draft import Draft
from .fields import Fields, field_name
from .rules import EdgeScripts, looks_like_action
from .text import decode

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 20
#: Enough text to hold the header.
_HEAD = 100_000
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")


def read_edge_list(data: bytes, draft: Draft) -> None:
    """Tours start where the first transition does, unless a `start` column marks another row."""
    text = decode(data, draft)
    delimiter, skipped = _find_header(text[:_HEAD], draft.name)
    rows = islice(_rows(text, delimiter, draft.name), skipped, None)
    line, header = next(rows)
    columns = _columns(header, f"{draft.name}:{line}", draft)
    # A column headed "action" may hold names or actions.
    vague = next((n for n, heading in enumerate(header) if heading.lower() == "action"), None)
    marked = None
    states: dict[str, None] = {}
    for line, row in rows:
        place = f"{draft.name}:{line}"
        if any(row[len(header) :]):
            raise UsageError(f"{place}: the row has more cells than the header")
        values = {name: row[index] if index < len(row) else "" for name, index in columns.items()}
        if all(value == header[columns[name]] for name, value in values.items()):
            raise UsageError(f"{place}: the header is repeated")
        for end in "from", "to":
            if not values[end]:
                raise UsageError(f"{place}: the cell under {header[columns[end]]!r} is empty")
            draft.add_state(values[end], values[end])
            states[values[end]] = None
        fields = Fields(values, place, decimal_comma=delimiter == ";" or "," in _numbers(values))
        actions = [values.get("actions", "")]
        if vague is not None and vague < len(row) and looks_like_action(row[vague]):
            actions.append(row[vague])
        scripts = EdgeScripts(place, "", actions, None, None)
        draft.add_transition(values["from"], values["to"], fields, scripts)
        if fields.flag("start", False):
            if marked not in (None, values["from"]):
                raise UsageError(f"{place}: {marked} is already marked as the start")
            marked = values["from"]
        draft.start = marked or draft.start or values["from"]
    spellings = Counter(map(str.casefold, states))
    if alike := [state for state in states if spellings[state.casefold()] > 1]:
        draft.notes.append(f"these differ only in case, but are separate states: {listed(alike)}")


def _numbers(values: dict[str, str]) -> str:
    return "".join(values.get(name, "") for name in ("cost", "undo_cost", "at_least", "at_most"))


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with its first line."""
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                if reader.line_num > line and _swallows_the_rest(text, row):
                    raise UsageError(f"{name}:{line}: a quotation mark is never closed")
                yield line, [" ".join(_INVISIBLE.sub("", cell).split()) for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise UsageError(f"{name}:{line}: {error}") from None


def _swallows_the_rest(text: str, row: list[str]) -> bool:
    """The csv module lets an unclosed quotation run to the end, which would drop rows unseen."""
    return text.endswith('"' + row[-1].replace('"', '""')) and bool(row[-1])


def _find_header(text: str, name: str) -> tuple[str, int]:
    """The delimiter that shows a header, and the number of title rows above that."""
    for delimiter in _DELIMITERS:
        with suppress(UsageError):
            for index, (_, row) in enumerate(islice(_rows(text, delimiter, name), _TITLE_ROWS)):
                if {"from", "to"} <= set(map(field_name, row)):
                    return delimiter, index
    raise UsageError(f"{name}: found no header row; it needs the columns 'from' and 'to'")


def _columns(header: list[str], place: str, draft: Draft) -> dict[str, int]:
    columns: dict[str, int] = {}
    unused = []
    for index, heading in enumerate(header):
        name = field_name(heading)
        if name is None or (name == "name" and name in columns):
            is_read = heading.lower() == "action" and "guard" in map(field_name, header)
            unused += [repr(heading)] if heading and not is_read else []
        elif name in columns:
            raise UsageError(
                f"{place}: {header[columns[name]]!r} and {heading!r} are the same column"
            )
        else:
            columns[name] = index
    draft.leave_out("as columns with no meaning here", unused)
    return columns
