"""What a case shows, in the words of a test's name.

No name holds an expected number or text. That may be brought up to date, and the name would lie.
A status is the exception: it is the kind of outcome, as the class of an exception is.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..protocol.cases import Case, Fact, Relation
from ..terms.doors import behind
from ..terms.nodes import RESULT, Attribute, Call, Name, Named, Term, Variable, last_name, main_call
from ..terms.trees import walk
from .words import code_words, prose_words, value_words

_WORDS = 24
_EFFECTS = {
    "output": "prints",
    "errors": "prints_error",
    "log": "logs_warning",
    "files": "writes_file",
}
_STATUSES = {"status_code": "returns", "exit_code": "exits_with"}
_SUCCESSES = (0, 200)
#: A longer sentence from a docstring is no longer taken in at a glance.
_PURPOSE = 46
#: With more fields changed, no single one is what the call is about.
_FIELDS = 2
#: How docstrings start, besides with a verb that ends as only verbs do.
_VERBS = re.compile(
    r"return|get|set|add|remove|convert|make|build|check|parse|format|replace|strip|split|join|find"
    r"|load|save|read|write|compute|turn|take|give|yield|append|insert|delete|clear|reset|run"
    r"|send|encode|decode|compare|count|extract|render|merge|sort|copy|apply|store|wrap|escape"
    r"|register|resolve|expand|compress|decompress|\w{2,}(ize|ise|ify|ate)"
)


def outcome_words(case: Case, arguments: Mapping[str, Term]) -> str:
    """No words if it only returns some value."""
    if case.raises:
        return f"raises_{code_words(last_name(case.raises), 2 * _WORDS)}"
    if status := next(filter(None, map(_status, case.facts)), ""):
        return status
    result = next((fact for fact in case.facts if fact.about == "result"), None)
    returned = _returned(case, result, arguments) if result else ""
    effect = next(filter(None, (_effect(case, fact) for fact in case.facts)), "")
    effect = effect or "warns" * bool(case.warns)
    is_all = result is None or returned in ("returns_none", "returns_itself")
    has_effect = any(fact.about != "result" for fact in case.facts)
    return effect if is_all and (effect or has_effect) else returned


def says_how_it_differs(outcome: str) -> bool:
    """Is it one of several that a function has, and not the kind of thing that it always does?"""
    return bool(re.search(r"_(none|true|false|empty|zero|unchanged|\d+)$", outcome))


def _status(fact: Fact) -> str:
    """Of a response or a command, unless that is plain success."""
    field = last_name(fact.subject.ref) if isinstance(fact.subject, Attribute) else ""
    if fact.about != "result" or type(fact.expected) is not int or fact.expected in _SUCCESSES:
        return ""
    return f"{_STATUSES[field]}_{abs(fact.expected)}" if field in _STATUSES else ""


def purpose_words(case: Case, limit: int) -> str:
    """What the docstring says that the function does, if it starts with a verb."""
    verb, _, rest = prose_words(case.purpose, min(limit, _PURPOSE) - len("es")).partition("_")
    main = main_call(case.program)
    if isinstance(main, Attribute) or "_" not in rest or verb in last_name(main.ref).split("_"):
        return ""  # it describes a value, or says no more than the function's name
    if (
        behind(main.ref)
        or last_name(main.ref).startswith("__")
        or verb.startswith(("raise", "check"))
    ):
        return ""  # a client's call does much else, and those verbs would be misread
    if _VERBS.fullmatch(verb):
        # A second verb would have to change its ending too, and not all are known as verbs.
        rest = re.split(r"(?:^|_)(?:and|or|then)_", rest)[0]
        verb = re.sub(r"(?<=[^aeiou])y$", "ie", verb) + ("es" if verb.endswith("ss") else "s")
    elif not _VERBS.fullmatch(re.sub("ies$", "y", verb).removesuffix("s")):
        return ""
    return f"{verb}_{rest}" if rest else ""


def _returned(case: Case, fact: Fact, arguments: Mapping[str, Term]) -> str:
    value = fact.expected
    if fact.subject != RESULT:
        return f"wraps_{_argument(case, value)}" if isinstance(value, Variable) else ""
    if isinstance(value, Variable):
        is_receiver = value.name == "0" and not isinstance(main_call(case.program), Call)
        return "returns_itself" if is_receiver else f"returns_{_argument(case, value)}"
    if fact.relation is Relation.IS_NAN:
        return "returns_nan"
    if fact.relation is Relation.IS_CALLABLE:
        return "returns_function"
    if isinstance(value, Name | Call):
        is_own_class = value.ref[1] in main_call(case.program).ref[1].split(".")
        is_text = isinstance(value, Call) and value.ref == ("builtins", "str")  # as of a path
        return "" if is_own_class or is_text else f"returns_{value_words(value)}"
    if fact.relation not in (Relation.EQUALS, Relation.IS):
        return ""
    if (words := value_words(value)) in ("none", "true", "false", "empty", "zero"):
        return f"returns_{words}"
    texts = {name: v for name, v in arguments.items() if isinstance(v, str) and v}
    changes = (_change(name, given, value) for name, given in texts.items() if type(value) is str)
    return next(filter(None, changes), "")


def _change(name: str, given: str, result: Term) -> str:
    name = code_words(name, _WORDS) if len(name) > 2 else "input"
    changes = {
        given.strip(): f"strips_{name}",
        given.upper(): f"uppercases_{name}",
        given.lower(): f"lowercases_{name}",
        given: f"returns_{name}_unchanged",
    }
    return changes.get(str(result), "")


def _effect(case: Case, fact: Fact) -> str:
    if isinstance(fact.about, tuple):
        return f"updates_{code_words(last_name(fact.about), _WORDS)}"
    fields = [last_name(t.ref) for _, t in walk(fact.subject) if isinstance(t, Attribute)]
    if isinstance(fact.about, int):
        subjects = (other.subject for other in case.facts if other.about == fact.about)
        names = {t.ref for whole in subjects for _, t in walk(whole) if isinstance(t, Attribute)}
        if len(names) > _FIELDS:
            return ""
        changed = fields[-1] if fields else _argument(case, Variable(str(fact.about)))
        return f"updates_{code_words(changed, _WORDS)}"
    if fact.about.startswith("calls"):
        owners = [t.name for _, t in walk(fact.subject) if isinstance(t, Named)]
        return (
            f"calls_{code_words([*fields[1:], *owners, 'back'][0], _WORDS).removeprefix('mock_')}"
        )
    if fact.about == "changes":
        return f"sets_{code_words(fields[0], _WORDS)}"
    return _EFFECTS.get(fact.about, "")


def _argument(case: Case, variable: Variable) -> str:
    name = case.parameters[int(variable.name)] if variable.name.isdecimal() else variable.name
    is_receiver = variable.name == "0" and not isinstance(main_call(case.program), Call)
    return "contents" if is_receiver else code_words(name, _WORDS)
