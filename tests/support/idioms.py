"""Random functions that keep what they learn in local names, and inputs for them."""

import itertools
import random

_LISTS = [list(items) for size in range(5) for items in itertools.product((0, 1), repeat=size)]
#: Values of each parameter, from every class that the tests below can tell apart.
DOMAIN = {
    "a": [False, True],
    "b": [False, True],
    "v": [None, "", "s", "t", b"", b"x", 0, 7],
    "n": [-1, 0, 1, 2, 3],
    "items": _LISTS,
}
_OF_PARAMETER = {
    "a": ["a", "not a"],
    "b": ["b", "not b"],
    "v": [
        "v",
        "v is None",
        "v is not None",
        "isinstance(v, str)",
        "isinstance(v, bytes)",
        "v == 's'",
    ],
    "n": ["n < 0", "n == 0", "n > 0", "n >= 2", "n != 1", "n in (1, 2)", "0 <= n < 2"],
}
#: For each local name: its first value, the statements that change it, and its tests.
_LOCALS = {
    "ok": ("False", ["ok = True", "ok = False", "ok = not ok"], ["ok", "not ok"]),
    "found": ("None", ["found = 1", "found = 0", "found = None"], ["found is None", "found"]),
    "mode": ("'r'", ["mode = 'w'", "mode = 'x'"], ["mode == 'r'", "mode in ('w', 'r')"]),
    "best": ("MISSING", ["best = 1", "best = None"], ["best is MISSING", "best is not MISSING"]),
    "errors": ("[]", ["errors.append(1)"], ["errors", "not errors", "len(errors) > 1"]),
    "seen": ("{}", ["seen[0] = 1", "seen.clear()"], ["seen", "len(seen) == 0"]),
    "count": ("0", ["count += 1"], ["count", "count == 0", "count > 1"]),
}


class Idioms:
    """A function of flags, sentinels, counters and containers, with at most one loop."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self._parameters = self._random.sample(sorted(_OF_PARAMETER), 2)
        self._locals = self._random.sample(sorted(_LOCALS), self._random.randint(1, 2))
        self._has_loop = False
        self._changed = []  # a test of any other local name would be a foregone conclusion
        lines = [f"{name} = {_LOCALS[name][0]}" for name in self._locals]
        lines += self._block(self._random.randint(3, 4), depth=0, in_loop=False)
        self._parameters += ["items"] * self._has_loop
        head = ["MISSING = object()", f"def f({', '.join(self._parameters)}):"]
        self.text = "\n".join(head + _indented(lines))

    def inputs(self, **domain):
        return itertools.product(*((DOMAIN | domain)[name] for name in self._parameters))

    def _test(self):
        choice = self._random.choice
        tests = [_OF_PARAMETER[name] for name in self._parameters]
        tests += [_LOCALS[name][2] for name in self._changed[:3]]
        if self._random.random() < 0.15:
            return f"{choice(choice(tests))} {choice(['and', 'or'])} {choice(choice(tests))}"
        return choice(choice(tests))

    def _change(self):
        self._changed.append(self._random.choice(self._locals))
        return self._random.choice(_LOCALS[self._changed[-1]][1])

    def _block(self, size, depth, in_loop):
        chance, lines = self._random.random, []
        for _ in range(size):
            if not depth and not self._has_loop and chance() < 0.2:
                self._has_loop = True
                body = ["if item:", *_indented(self._arm(1, in_loop=True))]
                lines += ["for item in items:", *_indented(body)]
                continue
            lines += [f"if {self._test()}:", *_indented(self._arm(depth, in_loop))]
            if chance() < 0.15:
                lines += [f"elif {self._test()}:", *_indented(self._arm(depth, in_loop))]
            if chance() < 0.2:
                lines += ["else:", *_indented(self._arm(depth, in_loop))]
        return lines

    def _arm(self, depth, in_loop):
        chance = self._random.random
        lines = [self._change() if chance() < 0.7 else "pass"]
        if depth < 1 and chance() < 0.2:
            lines += self._block(1, depth + 1, in_loop)
        if chance() < (0.4 if in_loop else 0.1):
            lines.append("break" if in_loop else "return")
        return lines


def _split(text):
    return [part.strip() for part in text.split(";")[:-1]]


_SNARE_TESTS = _split("""
    {0}; not {0}; {0} is None; {0} is {1}; {0} == {1}; {0} < {1}; {0} >= {1}; {0} == 0;
    {0} == 1; {0} > 0; {0} <= 0; {0} < 1; {0} is True; {0} == 'a'; len({0}) > 1; len({0});
    {0} in {1}; isinstance({0}, list); isinstance({0}, int); isinstance({0}, Sized);
    {0} is MISSING; {0} == ONE; {0} in (1, 'a'); ({0} := {1}); ({0} := pick()) is None;
    {0} and {0}.pop(); 0 < {0} < 2; any({0} for _ in {1});
""")
_SNARE_STATEMENTS = _split("""
    {0} = None; {0} = []; {0} = [1]; {0} = {{}}; {0} = 0; {0} = 1; {0} = True; {0} = 'a';
    {0} = {1}; {0} = {1} = []; {0} = MISSING; {0} = ONE; {0} = pick(); {0} = {1} or [];
    {0} = {1} > 0; {0} = not {1}; {0} = 1 if {1} else None; {0}, {1} = {1}, {0};
    {0}, {1} = 0, None; {0} += 1; {0} -= 1; {0} += [1]; {0}.append(1); {0}.pop(); {0}.clear();
    {0}.extend({1}); {0}[0] = 1; del {0}[0]; {0}[:] = []; ({0} or {1}).append(1);
    {0} and {1}.append(1); keep({0}); meddle(); meddle(); hook.now;
    later = lambda: {0}.append(1); later(); rebind(); lazy = ({0}.pop() for _ in 'ab');
    lazy = (({0} := 1) for _ in 'ab'); next(lazy); [{0} for {0} in (0, 1) if {0}];
    import math as {0}; assert {0}; fail(); yield {0}; {0} = hook.x = fail();
    {0}, hook.no.x = 1, 2; return; raise ValueError;
""")
SNARE_PRELUDE = """
from collections.abc import Sized
from contextlib import suppress
MISSING, ONE, kept = object(), 1, []
def keep(value):
    kept.append(value)
def meddle():
    for value in kept:
        if isinstance(value, list):
            value[:] = [] if value else [1]
def fail():
    if pick():
        raise ValueError
class Hook:
    now = property(lambda self: meddle())
hook = Hook()
"""


class Snares:
    """A function that changes its names in every way that could fool a proof."""

    def __init__(self, seed):
        self._random = generator = random.Random(seed)
        self._names = generator.choice(["xy", "xy", "xxy", "xyz"])
        self._tests = generator.sample(_SNARE_TESTS, 3)
        lines = ["later = rebind = meddle", "lazy = iter('abc')", "z = []"]
        if generator.random() < 0.1:
            lines += ["def rebind():", "    nonlocal x", "    x = pick()"]
        elif generator.random() < 0.1:
            lines.insert(0, "global z")
        lines += self._block(generator.randint(3, 5), depth=0)
        self.text = "\n".join([SNARE_PRELUDE, "def f(x, y):", *_indented(lines)])

    def _filled(self, templates):
        choice = self._random.choice
        return choice(templates).format(choice(self._names), choice(self._names))

    def _block(self, size, depth):
        lines = []
        for _ in range(size):
            heads = self._heads() if depth < 2 and self._random.random() < 0.6 - depth / 5 else []
            for head in heads:
                inner = _indented(self._block(self._random.randint(1, 2), depth + 1))
                if head.startswith(("while", "for")):
                    inner += ["    if pick(): break"] if head[0] == "f" else ["    fail()"]
                lines += [head, *inner] if "case" not in head else _indented([head, *inner])
                if head.startswith("match"):
                    del lines[-len(inner) :]
            lines += [] if heads else [self._filled(_SNARE_STATEMENTS)]
        return lines

    def _heads(self):
        test, other = self._filled(self._tests), self._filled(self._tests)
        patterns = [
            "None",
            "0 | 1",
            "list()",
            "[{0}]",
            "int({0})",
            "'a'",
            "True",
            f"{{0}} if {test}",
        ]
        cases = [f"case {self._filled([pattern])}:" for pattern in self._random.sample(patterns, 2)]
        return self._random.choice(
            [
                *[[f"if {test}:"], [f"if {test}:", "else:"]] * 2,
                [f"if {test}:", f"elif {other}:"],
                [f"if {test} and {other}:"],
                [f"if {test} or {other}:"],
                [f"while {test}:"],
                [self._filled(["for _ in {0}:", "for {0} in {1}:", "for {0} in (0, 1):"])],
                ["try:", "except Exception:"],
                ["try:", "finally:"],
                ["with suppress(Exception):"],
                [self._filled(["match {0}:"]), *cases],
            ]
        )


def _indented(lines):
    return ["    " + line for line in lines]
