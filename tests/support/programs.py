"""Seeded random functions, and a world that scripts and logs all they do.

A function is `f(o)`. Each operand, statement, iterable and manager in it is a numbered call on
the world `o`, so the world's log shows what really happened without any help from the product.
"""

import itertools
import random


class AError(Exception):
    pass


class BError(Exception):
    pass


class Program:
    """`plain` keeps to programs in which every point of a block can really raise."""

    def __init__(self, seed, size=8, loops=True, plain=False, line_breaks=False, names=False):
        self.random = random.Random(seed)
        self.numbers = itertools.count(1)
        self.left, self.loops, self.plain = size, loops, plain
        self.line_breaks, self.names = line_breaks, names
        body = self.block(False, False)
        head = ["def f(o):", *(["    p, q = o.c(-1), o.c(-2)"] if names else [])]
        self.text = "\n".join([*head, *body, ""])

    def call(self, method):
        return f"o.{method}({next(self.numbers)})"

    def expression(self, depth):
        roll = self.random.random()
        if depth <= 0 or roll < 0.4:
            if self.names and roll < 0.15:
                return self.random.choice(
                    ["p", "q", "(p is q)", "0", "1", f"({self.call('c')} < 1 < 2)"]
                )
            return self.call("c")
        parts = [self.expression(depth - 1) for _ in range(3)]
        gap = "\n" if self.line_breaks and self.random.random() < 0.3 else " "
        if roll < 0.8:
            operator = self.random.choice(["and", "or"])
            return "(" + f"{gap}{operator} ".join(parts[: self.random.choice([2, 2, 3])]) + ")"
        if roll < 0.88:
            return f"(not {parts[0]})"
        if roll < 0.96 or self.plain or not self.loops:
            return f"({parts[0]} if{gap}{parts[1]} else {parts[2]})"
        return f"o.keep([{parts[0]} for _ in {self.call('items')} if {parts[1]}])"

    def test(self):
        return self.expression(self.random.choice([0, 0, 1] if self.plain else [0, 0, 1, 2]))

    def block(self, in_loop, in_star):
        lines = [self.call("s")] if self.plain or self.random.random() < 0.5 else []
        for _ in range(self.random.choice([0, 1, 1, 2])):
            if self.left > 0:
                self.left -= 1
                lines += self.statement(in_loop, in_star)
                lines += [self.call("s")] if self.plain else []
        if self.random.random() < 0.25:
            jumps = ["raise o.error()"] + [f"return {self.call('s')}"] * 2 * (not in_star)
            lines.append(self.random.choice(jumps + ["break", "continue"] * in_loop))
        return ["    " + line for line in lines or [self.call("s")]]

    def statement(self, in_loop, in_star):
        kinds = ["if", "if", "if", "try", "try", "with", "match", "value"]
        kind = self.random.choice(kinds + ["for", "while"] * self.loops)

        def clause(head, loop=in_loop, star=in_star):
            return [f"{head}:", *self.block(loop, star)]

        def maybe(head, chance=0.4):
            return clause(head) if self.random.random() < chance else []

        if kind == "value":
            return [f"o.keep({self.expression(1 if self.plain else 3)})"]
        if kind == "if":
            return clause(f"if {self.test()}") + maybe(f"elif {self.test()}", 0.2) + maybe("else")
        if kind == "for":
            return clause(f"for _ in {self.call('items')}", loop=True) + maybe("else", 0.2)
        if kind == "while":
            return clause(f"while {self.test()}", loop=True) + maybe("else", 0.2)
        if kind == "with":
            return clause(f"with {self.call('manager')}")
        if kind == "match":
            cases = clause(f"case 0{f' if {self.test()}' * (self.random.random() < 0.4)}")
            cases += maybe("case 1") + maybe("case _")
            return [f"match {self.call('subject')}:", *("    " + line for line in cases)]
        lines = clause("try")
        if self.random.random() < 0.3:
            return lines + clause("finally")
        if not self.plain and self.random.random() < 0.2:
            lines += clause("except* o.A", False, True) + clause("except* o.B", False, True)
        else:
            lines += clause("except o.A") + maybe("except o.B", 0.3)
        return lines + maybe("else", 0.2) + maybe("finally", 0.3)


class OutOfStepsError(BaseException):
    pass


class World:
    """`choose(weights)` picks each decision. The log holds `(number, event)`."""

    A, B = AError, BError

    def __init__(self, choose, steps=400, groups=True):
        self.choose, self.steps, self.groups, self.log = choose, steps, groups, []

    @classmethod
    def seeded(cls, seed):
        generator = random.Random(seed)
        return cls(lambda weights: generator.choices(range(len(weights)), weights)[0])

    def note(self, number, event):
        self.log.append((number, event))
        if len(self.log) > self.steps:
            raise OutOfStepsError

    def error(self):
        errors = [AError(), BError(), KeyError(), ExceptionGroup("both", [AError(), BError()])]
        return errors[self.choose([3, 2, 1, 1][: 3 + self.groups])]

    def s(self, number):
        self.note(number, "reached")
        if self.choose([7, 1]):
            raise self.error()

    def c(self, number):
        self.note(number, "evaluated")
        return Operand(self, number)

    def keep(self, value):
        self.note(0, repr(value))
        return Operand(self, 0)

    def items(self, number):
        while self.choose([2, 3]):
            self.note(number, "entered")
            yield
        self.note(number, "exhausted")

    def subject(self, number):
        value = self.choose([1, 1, 1])
        self.note(number, value)
        return value

    def manager(self, number):
        return Manager(self)


class Operand:
    """Keeps its truth once it has one, unless its number is negative."""

    def __init__(self, world, number):
        self.world, self.number, self.truth = world, number, None

    def __bool__(self):
        if self.truth is None or self.number < 0:
            self.truth = bool(self.world.choose([1, 1]))
        if self.number < 0 and self.world.choose([20, 1]):
            raise StopIteration
        self.world.note(self.number, str(self.truth).lower())
        return self.truth

    def __lt__(self, other):
        return self

    def __repr__(self):
        return f"<{self.number}>"


class Manager:
    def __init__(self, world):
        self.world = world

    def __enter__(self):
        pass

    def __exit__(self, kind, error, traceback):
        if kind is OutOfStepsError:
            return False
        choice = self.world.choose([5, 1, 5] if kind else [9, 1])
        if choice == 1:
            raise self.world.error()
        return choice == 2


def run(function, world):
    """Return how the call ended, with the lines of its traceback."""
    try:
        return repr(function(world))
    except BaseException as error:
        frames, traceback = [], error.__traceback__
        while traceback:
            frames.append((traceback.tb_frame.f_code.co_name, traceback.tb_lineno))
            traceback = traceback.tb_next
        return type(error).__name__, frames


def every_world(function, limit):
    """Run the function once for every sequence of decisions; yield after each run."""
    script = []
    for _ in range(limit):
        position = iter(range(10**6))

        def choose(weights, position=position):
            index = next(position)
            if index == len(script):
                script.append([0, len(weights)])
            return script[index][0]

        run(function, World(choose, groups=False))
        yield
        while script and script[-1][0] + 1 == script[-1][1]:
            script.pop()
        if not script:
            return
        script[-1][0] += 1
    raise OverflowError
