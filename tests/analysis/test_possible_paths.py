"""Plans and labels against real calls of random functions."""

import copy
import math
import os
import random
from contextlib import suppress
from itertools import combinations, count, islice

import pytest

from tests.support.idioms import Idioms, Snares
from tests.support.snippets import Snippet

#: Multiplies the number of random functions, for a longer search.
SCALE = int(os.environ.get("FUZZ_SCALE", "1"))


def probes_of(result, indexes):
    edges = (result.graph.edges[index] for index in indexes)
    return sum({1 << edge.probe for edge in edges if edge.required})


def fewest_calls(calls, goals):
    calls = {call & goals for call in calls}
    calls = [call for call in calls if not any(call != o and call & o == call for o in calls)]
    for number in count():
        for chosen in combinations(calls, number):
            left = goals
            for call in chosen:
                left &= ~call
            if not left:
                return number
    raise AssertionError


def test_plans_of_everyday_idioms_are_possible_and_least():
    total, least, longer, labelled = 200 * SCALE, 0, 0, 0
    for seed in range(total):
        program = Idioms(seed)
        snippet = Snippet(program.text)
        function, hits = snippet.probed()["f"], []
        for arguments in program.inputs():
            function(*arguments)
            hits.append(snippet.probes.harvest())
        result = snippet.result(taken=hits[seed % len(hits)] if seed % 2 else 0)
        calls = {hit & probes_of(result, result.required) for hit in hits}
        possible = [i for i in result.missing if any(c & probes_of(result, [i]) for c in calls)]
        if unexplained := set(result.missing).difference(possible, result.unreachable):
            # An arm that only NaN enters is taken to be meant for it.
            for arguments in program.inputs(n=[math.nan]):
                function(*arguments)
            assert not probes_of(result, unexplained) & ~snippet.probes.harvest(), program.text
            assert any(path.contradicts for path in result.paths)
            continue
        assert result.unreachable.keys().isdisjoint(possible), program.text
        for path in result.paths:
            assert probes_of(result, path.edges) in calls, program.text
            assert not path.contradicts, program.text
        assert {index for path in result.paths for index in path.edges} >= set(possible)
        assert not result.too_tangled
        least += len(result.paths) == fewest_calls(calls, probes_of(result, possible))
        longer += result.extra_calls > 0
        labelled += bool(result.unreachable)
    assert least >= 0.98 * total
    assert min(longer, labelled) > total / 50, "the functions must put both to the test"


class Fickle:
    """Answers every question as it pleases."""

    def __init__(self, generator):
        self._generator = generator

    def _answer(self, *_):
        return self._generator.random() < 0.5

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __contains__ = _answer
    __hash__ = None


class OutOfTurnsError(BaseException):
    pass


ORDINARY = [None, True, False, 0, 1, 2, -1, 0.5, 1.0, "", "a", "ab", [], [1], [0, 1], {}, {0}, ()]


def taken_by_real_calls(snippet, seed, unusual):
    generator, namespace = random.Random(seed), snippet.probed()
    values = [*ORDINARY, namespace["MISSING"], *unusual]

    def pick():
        if generator.random() < 0.02:
            raise OutOfTurnsError  # ends any loop
        value = generator.choice(values)
        return copy.copy(value) if isinstance(value, list | dict | set) else value

    namespace["pick"] = pick
    for _ in range(120):
        with suppress(Exception, OutOfTurnsError):
            x = pick()
            y = x if generator.random() < 0.2 else pick()
            namespace["kept"][:] = [x] if generator.random() < 0.5 else []
            for value in islice(namespace["f"](x, y) or (), 20):
                namespace["keep"](value)
                namespace["meddle"]()
    return snippet.probes.harvest()


@pytest.mark.filterwarnings("ignore")
def test_no_edge_that_a_call_takes_is_labelled():
    labels = 0
    for seed in range(150 * SCALE):
        text = Snares(seed).text
        try:
            compile(text, "", "exec")
        except SyntaxError:
            continue
        snippet = Snippet(text)
        result = snippet.result()
        edges = result.graph.edges
        # At level `branch` whole tests are read. Its statements are checked by the same probes.
        probes = {(e.line, e.column): e.probe for e in edges if e.outcome == "reached"}
        coarse = Snippet(text, "branch").result()
        labelled = [(edges[i].probe, why) for i, why in result.unreachable.items()] + [
            (probes[edge.line, edge.column], why)
            for index, why in coarse.unreachable.items()
            if (edge := coarse.graph.edges[index]).outcome == "reached"
        ]
        if not labelled:
            continue
        labels += len(labelled)
        ordinary = taken_by_real_calls(snippet, seed, [])
        unusual = [math.nan, Fickle(random.Random(seed))] * 5
        any_value = taken_by_real_calls(snippet, seed, unusual)
        for probe, reason in labelled:
            taken = ordinary if "ordinary values" in reason else ordinary | any_value
            assert not taken >> probe & 1, f"{text}\n{reason}"
        for path in result.paths:
            # The graph has no way out for a call that must crash, so its path is marked.
            assert path.contradicts or result.unreachable.keys().isdisjoint(path.edges), text
    assert labels > 100
