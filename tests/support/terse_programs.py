"""Random functions in the forms that the compiler folds, merges or drops.

They add to `Program` one-line bodies, `pass`, tests of local names and for None, tuple targets,
lambdas, generator expressions, more patterns, and `await`.
"""

import re
from contextlib import suppress

from .programs import Program, World

_PATTERNS = ["0", "None", "1 | 2", "[x, 0]", "{'k': x}", "int(x)", "[*_] | _", "x", "_"]
_COMPOUND = re.compile(r"\s*(if|elif|else|for|while|with|try|except|finally|match|case|async)\b")


class TerseProgram(Program):
    def __init__(self, seed, size=8, line_breaks=False, is_async=False):
        self.is_async = is_async
        super().__init__(seed, size, line_breaks=line_breaks, names=True)
        self.text = self.text.replace("o.c(-1), o.c(-2)", "o.c(-1), o.maybe(-2); x = None")
        if is_async:
            self.text = f"async {self.text}g = f\ndef f(o): return o.drive(g(o))\n"

    def expression(self, depth):
        if self.random.random() < 0.7:
            return super().expression(depth)
        maybe = self.call("maybe")
        if depth <= 0:
            forms = [f"({maybe} is None)", "(q is not None)", "(x is None)", "x", "(not p is q)"]
            return self.random.choice([*forms, f"(not {maybe} in (None,))", f"(x := {maybe})"])
        was_async, self.is_async = self.is_async, False
        one, other = (self.expression(depth - 1).replace("x := ", "") for _ in range(2))
        self.is_async = was_async
        items = self.call("values")
        forms = [
            f"(lambda: {one})()",
            f"any({one} for y in {items} if {other})",
            f"o.keep([{one} for y in {items} if y])",
            f"o.keep([y is None or {one} for y in {items} if y is not None if {other}])",
            f"o.keep({{0: {one} for y, z in o.pairs({items}) if z or y}})",
            f"o.keep((p, q or {one}, p, 1 if x is None else {other}))",
            f"({one} is None)",
            f"({maybe} is q is{' not' * self.random.choice([0, 1])} None)",
            f"({maybe} is not None is not {one})",
        ]
        awaiting = [f"(await o.later({one}))", f"o.keep([y async for y in o.stream({items})])"]
        return self.random.choice(forms + awaiting * 2 * self.is_async)

    def block(self, in_loop, in_star):
        if self.random.random() < 0.1:
            return ["    pass"]
        lines = super().block(in_loop, in_star)
        if lines[-1].startswith("    return ") and self.random.random() < 0.6:
            value = self.random.choice(["", "-1", "p", self.expression(2)])
            lines[-1] = f"    return {value}"
        return lines

    def statement(self, in_loop, in_star):
        roll = self.random.random()
        if roll < 0.08:
            return [f"assert {self.expression(1)}"]
        if roll < 0.16:
            return [f"x = {self.expression(2)}"]
        if roll < 0.24:
            patterns = [*self.random.sample(_PATTERNS[:6], 2), self.random.choice(_PATTERNS)]
            lines = [f"match {self.call('shape')}:"]
            for pattern in patterns:
                guard = f" if {self.test()}" * (self.random.random() < 0.3)
                case = [f"case {pattern}{guard}:", *self.block(in_loop, in_star)]
                lines += ["    " + line for line in self._perhaps_joined(case)]
            return lines
        first, *rest = super().statement(in_loop, in_star)
        if first.startswith("for _ in") and roll < 0.6:
            items = first.removeprefix("for _ in ").removesuffix(":").replace("items", "values")
            first = f"for x, _ in o.pairs({items}):"
            first = f"async for x in o.stream({items}):" if self.is_async else first
        if first.startswith("while "):  # `while p is q: pass` would never end
            first = f"while {self.call('c')} and {first.removeprefix('while ')}"
        handler = self.random.choice(["except o.A:", "except o.A as error:"])
        rest = [handler if line == "except o.A:" else line for line in rest]
        rest = ["except:" if line == "except o.B:" and roll < 0.6 else line for line in rest]
        return self._perhaps_joined([first, *rest])

    def _perhaps_joined(self, lines):
        """Put a body of simple statements on the line of its header."""
        is_flat = not any(map(_COMPOUND.match, lines[1:]))
        if len(lines) > 1 and is_flat and self.random.random() < 0.3:
            return [f"{lines[0]} {'; '.join(line.strip() for line in lines[1:])}"]
        return lines


class TerseWorld(World):
    def c(self, number):
        """Each operand keeps its truth, as one that CPython tests twice in a row does."""
        return super().c(abs(number) + 1000 * (number < 0))

    def maybe(self, number):
        return self.c(number) if self.choose([1, 1]) else None

    def values(self, number):
        return (self.maybe(number) for _ in self.items(number))

    def pairs(self, values):
        return ((value, self.c(0))[: 1 + self.choose([1, 9])] for value in values)

    def shape(self, number):
        return [0, 1, 3, None, [1, 0], [1, 1], {"k": 1}, {"j": 1}, "text"][self.choose([1] * 9)]

    async def later(self, value):
        await _Pause()
        return value

    async def stream(self, values):
        for value in values:
            yield await self.later(value)

    def drive(self, coroutine):
        """Run a coroutine to its end, and now and then throw an error into it."""
        try:
            coroutine.send(None)
            while True:
                coroutine.throw(self.error()) if self.choose([5, 1]) else coroutine.send(None)
        except StopIteration as stop:
            return stop.value


class _Pause:
    def __await__(self):
        with suppress(World.B):
            yield
