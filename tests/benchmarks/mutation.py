"""Score tests by the mutants that they kill. It shares no code with the generator. Needs `fork`.

python tests/benchmarks/mutation.py SOURCE_FILE [PYTEST_ARGUMENT ...]

Run it where pytest would be run. Of the mutants inside the file's functions, a seeded sample is
taken: a comparison's boundary or its opposite, an integer one up or down, `and` for `or`, a negated
test, another arithmetic operator, a removed statement. Equivalent ones are not filtered out, and
one that runs out of time is killed.

The tests are collected once and traced once. Each mutant gets a forked process, in which its code
is put into the existing functions, and which runs the tests that reach its statement. If that
cannot be done, or the statement also runs on import, pytest is run anew on the mutated file.
"""

import argparse
import ast
import gc
import os
import pickle
import random
import resource
import signal
import sys
import threading
import time
import warnings
from collections import Counter, defaultdict
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

SAMPLE = 120
#: A mutant's tests may take so many times as long as on the original, and these seconds more.
SLOWDOWN, GRACE = 10, 1.0
MEMORY = 4 << 30
QUIET = "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:pathcover"
BOUNDARIES = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
OPPOSITES = {ast.Eq: ast.NotEq, ast.Is: ast.IsNot, ast.In: ast.NotIn}
OPPOSITES |= {negative: positive for positive, negative in OPPOSITES.items()}
ARITHMETIC = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.FloorDiv}
ARITHMETIC |= {ast.FloorDiv: ast.Mult, ast.Div: ast.Mult, ast.Mod: ast.FloorDiv}
REMOVABLE = ast.Assign | ast.AugAssign | ast.Raise | ast.Break | ast.Continue
#: The verdict on a mutant that only a fresh run of pytest can judge.
UNDECIDED = "undecided"


class Mutant(NamedTuple):
    kind: str
    node: ast.AST
    #: The attribute of the node that changes, and its new value.
    field: str
    value: object
    #: The lines of the statement around it.
    lines: range


def changes(node):
    if isinstance(node, ast.Compare):
        for index, old in enumerate(node.ops):
            operators = list(node.ops)
            operators[index] = (BOUNDARIES | OPPOSITES)[type(old)]()
            yield "boundary" if type(old) in BOUNDARIES else "opposite", "ops", operators
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        yield from (("constant", "value", node.value + step) for step in (1, -1))
    elif isinstance(node, ast.BoolOp):
        yield "and-or", "op", ast.Or() if isinstance(node.op, ast.And) else ast.And()
    elif isinstance(node, ast.If | ast.IfExp | ast.While):
        yield "negation", "test", ast.copy_location(ast.UnaryOp(ast.Not(), node.test), node.test)
    elif isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in ARITHMETIC:
        yield "arithmetic", "op", ARITHMETIC[type(node.op)]()
    has_effect = isinstance(node, ast.Expr) and not isinstance(node.value, ast.Constant)
    if has_effect or isinstance(node, REMOVABLE):
        yield "removal", "__class__", ast.Pass


def mutants_in(tree):
    statement_of, in_a_body = {}, set()
    for node in ast.walk(tree):  # outer nodes come first, so the innermost statement is left
        if isinstance(node, ast.stmt):
            statement_of |= dict.fromkeys(ast.walk(node), node)
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            in_a_body.update(part for statement in node.body for part in ast.walk(statement))
    for node in filter(in_a_body.__contains__, ast.walk(tree)):
        statement = statement_of[node]
        first = min(part.lineno for part in [statement, *getattr(statement, "decorator_list", ())])
        for kind, field, value in changes(node):
            yield Mutant(kind, node, field, value, range(first, statement.end_lineno + 1))


def forked(action, seconds=0):
    """What the action returns in a silent child, or None if that dies or runs out of time."""
    reader, writer = os.pipe()
    if child := os.fork():
        os.close(writer)
        with open(reader, "rb") as stream:
            answer = stream.readline()  # not to the end: a test's own child may hold the pipe
        os.waitpid(child, 0)
        return pickle.loads(bytes.fromhex(answer.decode())) if answer else None
    try:
        for descriptor in range(3):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, 3 * seconds)  # it may wait, and not compute
        with open(writer, "w") as stream:
            print(pickle.dumps(action()).hex(), file=stream)
    finally:
        os._exit(0)


def codes_in(code):
    yield code
    for constant in code.co_consts:
        yield from codes_in(constant) if isinstance(constant, CodeType) else ()


def place_of(code):
    return code.co_qualname, code.co_firstlineno


class Scorer:
    """A pytest plugin, which takes the place of the loop over the tests."""

    def __init__(self, path, arguments, sample, seed):
        self.path, self.arguments = os.path.realpath(path), [*QUIET, "-o", "addopts=", *arguments]
        self.tree = ast.parse(Path(path).read_bytes())
        every = list(mutants_in(self.tree))
        self.mutants = random.Random(seed).sample(every, min(sample, len(every)))
        self.lines, self.has_failed, self.is_ours = set(), False, {}

    def score(self):
        """Whether each mutant is killed."""
        start = time.monotonic()
        answer = forked(self._collect_and_judge)
        if answer is None:
            sys.exit(f"pytest could not collect the tests of {self.path}")
        verdicts, failing, seconds = answer
        limit = GRACE + min(SLOWDOWN * seconds, time.monotonic() - start) + 3 * seconds
        return [
            forked(lambda m=mutant: self._passes_afresh(m, failing), limit) is not True
            if verdict == UNDECIDED
            else verdict
            for mutant, verdict in zip(self.mutants, verdicts, strict=True)
        ]

    def _collect_and_judge(self):
        import pytest

        self.start, self.answer = time.process_time(), None
        sys.settrace(self._trace)
        pytest.main([*self.arguments, "--continue-on-collection-errors"], [self])
        return self.answer

    def _trace(self, frame, event, argument):
        name = frame.f_code.co_filename
        if name not in self.is_ours:
            self.is_ours[name] = os.path.realpath(name) == self.path
        if not self.is_ours[name]:
            return None
        if frame.f_code.co_name != "<module>":
            self.lines.add(frame.f_lineno)
        return self._trace

    def pytest_runtest_logreport(self, report):
        self.has_failed = self.has_failed or report.failed

    def pytest_runtestloop(self, session):
        sys.settrace(None)
        collecting, on_import, items = time.process_time() - self.start, self.lines, session.items
        traces = forked(lambda: self._trace_each(items))
        passing = {item: trace for item, trace in zip(items, traces, strict=True) if trace}
        gc.unfreeze()  # a conftest.py may have frozen them, which hides them
        every = (thing for thing in gc.get_objects() if type(thing) is FunctionType)
        functions = [f for f in every if self.is_ours.get(f.__code__.co_filename)]
        gc.freeze()  # or each child would copy the pages of all objects
        verdicts = []
        for mutant in self.mutants:
            tests = [item for item, (lines, _) in passing.items() if lines & set(mutant.lines)]
            limit = GRACE + SLOWDOWN * sum(passing[item][1] for item in tests)
            limit += max(seconds for _, seconds in passing.values()) if tests else 0  # a database
            verdict = tests and forked(lambda m=mutant, t=tests: self._run(m, t, functions), limit)
            is_killed = verdict is None or verdict is True
            is_open = verdict == UNDECIDED or not on_import.isdisjoint(mutant.lines)
            verdicts.append(is_killed or (is_open and UNDECIDED))
        failing = [item.nodeid for item in items if item not in passing]
        self.answer = verdicts, failing, collecting + sum(s for _, s in passing.values())
        return True

    def _trace_each(self, items):
        """For each test that passes, its lines and its processor seconds."""
        threading.settrace(self._trace)
        traces = []
        for item, following in zip(items, [*items[1:], None], strict=False):
            self.lines, self.has_failed, start = set(), False, time.process_time()
            sys.settrace(self._trace)
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            sys.settrace(None)
            traces.append(None if self.has_failed else (self.lines, time.process_time() - start))
        return traces

    def _compile(self, mutant, filename):
        """Only in a child, since the tree stays changed."""
        if mutant is not None:
            setattr(mutant.node, mutant.field, mutant.value)
        with warnings.catch_warnings(action="ignore"):
            return compile(self.tree, filename, "exec", dont_inherit=True)

    def _run(self, mutant, items, functions):
        """Is it killed?"""
        codes = defaultdict(list)
        for code in codes_in(self._compile(mutant, self.path)):
            codes[place_of(code)].append(code)
        for function in functions:
            old = function.__code__
            lines = [line for *_, line in old.co_lines() if line]
            lines += [n for code in codes_in(old) for *_, n in code.co_lines() if n]
            if mutant.lines[0] <= max(lines) and old.co_firstlineno <= mutant.lines[-1]:
                if [new.co_freevars for new in codes[place_of(old)]] != [old.co_freevars]:
                    return UNDECIDED
                function.__code__ = codes[place_of(old)][0]
        for item, following in zip(items, [*items[1:], None], strict=True):
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            if self.has_failed:
                return True
        return False

    def _passes_afresh(self, mutant, failing):
        import pytest

        usual = SourceFileLoader.get_code

        def get_code(loader, name):
            is_ours = os.path.realpath(loader.path) == self.path
            return self._compile(mutant, loader.path) if is_ours else usual(loader, name)

        SourceFileLoader.get_code = get_code
        return pytest.main([*self.arguments, "-x", *(f"--deselect={n}" for n in failing)]) == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sample", type=int, default=SAMPLE, help="the most mutants to try")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("source", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="for pytest")
    options = parser.parse_args()
    sys.dont_write_bytecode = True
    import pytest  # noqa: F401  once, for all children

    scorer = Scorer(options.source, options.arguments, options.sample, options.seed)
    verdicts = list(zip(scorer.mutants, scorer.score(), strict=True))
    lines = options.source.read_text("utf-8").splitlines()
    for mutant in sorted((m for m, dead in verdicts if not dead), key=lambda m: m.node.lineno):
        change = f" {mutant.node.value} to {mutant.value}" if mutant.kind == "constant" else ""
        line = mutant.node.lineno
        print(f"survived l.{line} {mutant.kind}{change}: {lines[line - 1].strip()[:90]}")
    killed = Counter(mutant.kind for mutant, dead in verdicts if dead)
    kinds = sorted(Counter(mutant.kind for mutant, _ in verdicts).items())
    print(", ".join(f"{kind} {killed[kind]}/{count}" for kind, count in kinds))
    print(f"killed {killed.total()} of {len(verdicts)}")


if __name__ == "__main__":
    main()
