"""Which part of a text a test may pin: the project's own words.

Addresses and paths differ between runs, and a version number at the next release. The wording of
the interpreter and of libraries differs between their releases, and gets into results, logs and
messages when a handler passes it on.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress

from ..sandbox.incidents import Incident

#: An address, and what Python writes differently from one release to the next: a traceback,
#: argparse's help, the items of an OrderedDict, and the module of a path's class.
_UNSTEADY = re.compile(
    r"0x[0-9a-fA-F]{6,}|Traceback \(most recent|(?<=^usage: ).|(?<=OrderedDict\().|<class 'pathlib",
    re.MULTILINE,
)
#: A borrowed message is known by its start, since `repr` or a limit may have changed the rest.
_START = 24
_REPR = r"(\w+Error\(\W?)?"
_VERSION = re.compile(r"\d+\.\d")
_MESSAGE_PARTS = ("msg", "message", "reason", "strerror")
#: A message up to this long fits on the line of its `match`. A longer one is cut where a clause
#: ends, if one does after the least; failing that it is kept up to the most.
_FITS, _LEAST, _MOST = 66, 36, 70
_CLAUSE_END = re.compile(r"[.,:;] ")


class Wording:
    def __init__(self, local_paths: Sequence[str]) -> None:
        # A path on Windows is also shown with its backslashes doubled, or turned round.
        self._local_paths = {
            path.replace("\\", slash) for path in local_paths for slash in ("\\", "\\\\", "/")
        }
        self._borrowed: list[re.Pattern[str]] = []

    def note(
        self,
        incidents: Iterable[Incident],
        paths: Container[str],
        given: str,
        versions: Iterable[str],
    ) -> None:
        """Learn what others said in this run. Words that the test has `given` are its own."""
        starts: set[str] = set()
        for error, _, is_deliberate, origin in incidents:
            if not (is_deliberate and origin in paths):
                with suppress(Exception):
                    parts = (getattr(error, name, None) for name in _MESSAGE_PARTS)
                    texts = (t for t in (str(error), *error.args, *parts) if type(t) is str)
                    starts.update(
                        t[:_START] for t in texts if " " in t and t.strip("'") not in given
                    )
        patterns = (r"\W+".join(map(re.escape, re.split(r"['\"\\]+", start))) for start in starts)
        self._borrowed = [re.compile(_REPR + pattern, re.IGNORECASE) for pattern in patterns]
        numbers = (re.escape(v) for v in versions if _VERSION.match(v) and v not in given)
        self._borrowed += [re.compile(rf"(?<![\d.]){number}(?!\.?\d)") for number in numbers]

    def stable_part(self, text: str) -> str:
        """The text up to the first thing that may vary."""
        found = (pattern.search(text) for pattern in (_UNSTEADY, *self._borrowed))
        cuts = [text.find(path) for path in self._local_paths if path in text]
        return text[: min([len(text), *cuts, *(match.start() for match in found if match)])]

    def gist(self, message: str) -> str:
        """As much of a message as a person would match."""
        text = self.stable_part(message).strip().partition("\n")[0].rstrip(". ")
        text = re.sub(r" ['\"(\[]+$", "", text)  # what it opened was cut off
        if len(text) <= _FITS:
            return text
        ends = [m.start() for m in _CLAUSE_END.finditer(text) if _LEAST <= m.start() <= _FITS]
        if ends:
            return text[: ends[-1]]
        return text if len(text) <= _MOST else text[:_FITS].rpartition(" ")[0]
