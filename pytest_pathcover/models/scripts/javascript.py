"""The part of JavaScript in which GraphWalker's guards and actions are written."""

from __future__ import annotations

import re
from typing import NamedTuple

from .tree import (
    Actions,
    Assignment,
    Constant,
    Expression,
    Junction,
    Not,
    Operation,
    Script,
    ScriptError,
    Variable,
)

#: In one guard or assignment. It keeps the trees shallow enough for recursion.
MAX_TOKENS = 300

_TOKEN = re.compile(
    r"""(?P<skip>\s+|/\*.*?\*/)
    |(?P<number>(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?![\w.]))
    |(?P<name>(?:global\.)?(?:[^\W\d]|\$)[\w$]*)
    |(?P<string>"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')
    |(?P<symbol>[=!]==|&&|\|\||\+\+|--|\*\*|//|<<|>>|/\*|[-+*/%<>=!]=|\w+|.)""",
    re.VERBOSE | re.DOTALL,
)
_LEVELS = ["||"], ["&&"], ["==", "!=", "===", "!=="], ["<", "<=", ">", ">="], "+-", "*/%"
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols}
_UPDATES = "+=", "-=", "*=", "/=", "%="
_STEPS = "++", "--"
_DECLARATIONS = "var", "let", "const"
_RESERVED = frozenset(
    {*_DECLARATIONS, "true", "false", "null", "undefined", "NaN", "Infinity", "this", "new"}
    | {"typeof", "void", "delete", "function", "return", "if", "else", "for", "while", "do", "in"}
)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "\\": "\\", "'": "'", '"': '"'}
_HINTS = {
    "(": "calls are not read",
    "[": "arrays are not read",
    ".": "properties are not read, but for those of `global`",
    "=": "a comparison is written ==",
    "and": "write &&",
    "or": "write ||",
}


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


def parse_guard(script: Script) -> Expression:
    parser = _Parser(script)
    guard = parser.expression()
    parser.accept(";")
    if parser.token.kind != "end":
        raise parser.unexpected("an operator")
    return guard


def parse_actions(script: Script) -> Actions:
    parser, actions = _Parser(script), []
    while parser.token.kind != "end":
        if not parser.accept(";"):
            actions.append(parser.assignment())
    return tuple(actions)


class _Parser:
    """Precedence climbing, with one token of look-ahead."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._matches = (m for m in _TOKEN.finditer(script.text) if m.lastgroup != "skip")
        self._taken = self._previous_end = 0
        self.token = _Token("", "", 0)
        self._advance()

    def accept(self, *texts: str) -> _Token | None:
        return self._advance() if self.token.text in texts else None

    def unexpected(self, wanted: str) -> ScriptError:
        kind, text, offset = self.token
        found = "the end" if kind == "end" else f"`{text[:40]}`"
        hint = f" ({_HINTS[text]})" if text in _HINTS else ""
        return self._script.refusal(offset, f"expected {wanted}, not {found}{hint}")

    def assignment(self) -> Assignment:
        self._taken = 0
        self.accept(*_DECLARATIONS)
        step = self.accept(*_STEPS)
        variable = self._variable("a variable to assign to")
        value: Expression
        if step := step or self.accept(*_STEPS):
            number = self._operation("+", step, variable)  # unlike +=, ++ never joins strings
            value = self._operation(step.text[0], step, number, Constant(1.0))
        elif update := self.accept(*_UPDATES):
            value = self._operation(update.text[0], update, variable, self.expression())
        elif self.accept("="):
            value = self.expression()
        else:
            raise self.unexpected("an assignment")
        on_new_line = "\n" in self._script.text[self._previous_end : self.token.offset]
        if not (self.token.kind == "end" or on_new_line or self.accept(";", ",")):
            raise self.unexpected("an operator or `;`")
        return Assignment(variable.name, value)

    def expression(self, lowest: int = 0) -> Expression:
        left = self._operand()
        while (level := _PRECEDENCE.get(self.token.text, -1)) >= lowest:
            token = self._advance()
            right = self.expression(level + 1)
            if token.text in ("&&", "||"):
                left = Junction(token.text == "&&", left, right)
            else:
                left = self._operation(token.text, token, left, right)
        return left

    def _operand(self) -> Expression:
        if self.accept("!"):
            return Not(self._operand())
        if sign := self.accept("+", "-"):
            return self._operation(sign.text, sign, self._operand())
        if self.accept("("):
            inner = self.expression()
            if not self.accept(")"):
                raise self.unexpected("an operator or `)`")
            return inner
        if truth := self.accept("true", "false"):
            return Constant(truth.text == "true")
        if self.token.kind == "number":
            return Constant(float(self._advance().text))
        if self.token.kind == "string":
            return Constant(self._string(self._advance()))
        return self._variable("a value")

    def _variable(self, wanted: str) -> Variable:
        if self.token.kind != "name" or self.token.text in _RESERVED:
            raise self.unexpected(wanted)
        _, name, offset = self._advance()
        if self._script.scope and not name.startswith("global."):
            name = f"{self._script.scope}/{name}"
        return Variable(name, self._script, offset)

    def _string(self, token: _Token) -> str:
        def unescape(escape: re.Match[str]) -> str:
            if escape[1] not in _ESCAPES:
                offset = token.offset + 1 + escape.start()
                raise self._script.refusal(offset, f"the escape {escape[0]} is not read")
            return _ESCAPES[escape[1]]

        return re.sub(r"(?s)\\(.)", unescape, token.text[1:-1])

    def _operation(self, symbol: str, token: _Token, *operands: Expression) -> Operation:
        return Operation("javascript", symbol, operands, self._script, token.offset)

    def _advance(self) -> _Token:
        token, match = self.token, next(self._matches, None)
        self._taken += 1
        if self._taken > MAX_TOKENS:
            raise self._script.refusal(token.offset, f"it has over {MAX_TOKENS} tokens")
        self._previous_end = token.offset + len(token.text)
        if match:
            self.token = _Token(match.lastgroup or "", match[0], match.start())
        else:
            self.token = _Token("end", "", len(self._script.text))
        return token
