"""What a case shows, in the words of a test's name.

No name holds an expected number or text. That may be brought up to date, and the name would lie.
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
    result = next((fact for fact in case.facts if fact.about == "result"), None)
    returned = _returned(case, result, arguments) if result else ""
    effect = next(filter(None, (_effect(case, fact) for fact in case.facts)), "")
    effect = effect or "warns" * bool(case.warns)
    is_all = result is None or returned in ("returns_none", "returns_itself")
    return effect if effect and is_all else returned


def purpose_words(case: Case, limit: int) -> str:
    """What the docstring says that the function does, if it starts with a verb."""
    verb, _, rest = prose_words(case.purpose, limit - len("es")).partition("_")
    main = main_call(case.program)
    if isinstance(main, Attribute) or "_" not in rest or last_name(main.ref).endswith(verb):
        return ""  # it describes a value, or says no more than the function's name
    if behind(main.ref) or verb.startswith("raise"):
        return ""  # a client's call does much else, and "raises" would be misread
    if _VERBS.fullmatch(verb):
        verb = re.sub(r"(?<=[^aeiou])y$", "ie", verb) + ("es" if verb.endswith("ss") else "s")
    elif not _VERBS.fullmatch(re.sub("ies$", "y", verb).removesuffix("s")):
        return ""
    return f"{verb}_{rest}"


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
        return "" if is_own_class else f"returns_{value_words(value)}"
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
