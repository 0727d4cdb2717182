"""Random functions against real execution, coverage.py's tracer and exhaustive search."""

import itertools
import os
import re
import sys

import pytest

from pytest_pathcover.cfg.graph import ENTRY, EXIT, WAYS_PER_FINALLY
from pytest_pathcover.record.arcs import ArcReader
from tests.support.programs import Program, World, every_world, run
from tests.support.snippets import FILENAME, Snippet

#: Set FUZZ_SCALE to run that many times as many programs.
SCALE = int(os.environ.get("FUZZ_SCALE", "1"))


def seeds(count):
    return range(count * SCALE)


def has_stray_lines(text):
    """When Python 3.11 leaves these blocks, it can report a line that did not run."""
    return sys.version_info < (3, 12) and ("finally" in text or "except*" in text)


def traced(function, world):
    """Return the call's ending, and its lines, with entry and exit as coverage.py names them."""
    lines = []

    def tracer(frame, event, argument):
        if frame.f_code.co_filename != FILENAME or frame.f_code.co_name != "f":
            return None
        lines.append(frame.f_lineno if event == "line" else -1 if event != "exception" else None)
        return tracer

    previous = sys.gettrace()
    sys.settrace(tracer)
    try:
        return run(function, world), [line for line in lines if line is not None]
    finally:
        sys.settrace(previous)


def test_missing_outcomes_are_those_that_did_not_happen():
    compared = 0
    for seed in seeds(300):
        snippet = Snippet(Program(seed).text)
        function, happened = snippet.probed()["f"], set()
        for call in range(seed % 4):
            world = World.seeded(f"{seed} {call}")
            world.steps = 5000
            run(function, world)
            happened.update(world.log)
        result = snippet.result(taken=snippet.probes.harvest())
        for edge in (result.graph.edges[index] for index in result.required):
            numbered = re.fullmatch(r"(?:return |for _ in )?o\.(?:c|s|items)\((\d+)\)", edge.code)
            if numbered and edge.outcome != "returned":
                event = int(numbered[1]), edge.outcome
                assert result.took(edge) == (event in happened), (snippet.text, edge)
                compared += 1
    assert compared > 2000


def test_nothing_that_runs_is_left_out_as_dead():
    for seed in seeds(150):
        snippet = Snippet(Program(seed).text)
        counted = " ".join(edge.code for edge in snippet.result().graph.edges if edge.required)
        for call in range(10):
            world = World.seeded(f"{seed} {call}")
            run(snippet.plain()["f"], world)
            for number, event in world.log:
                assert event != "reached" or f"o.s({number})" in counted, snippet.text


@pytest.mark.parametrize("line_breaks", [False, True])
def test_probes_change_no_evaluation_test_result_or_traceback(line_breaks):
    for seed in seeds(250):
        snippet = Snippet(Program(seed, line_breaks=line_breaks, names=True).text)
        functions = snippet.plain()["f"], snippet.probed()["f"]
        for call in range(8):
            worlds = [World.seeded(f"{seed} {call}") for _ in functions]
            plain, probed = map(run, functions, worlds)
            assert worlds[0].log == worlds[1].log, snippet.text
            assert plain == probed, snippet.text


def test_a_tracer_sees_the_same_lines():
    def changes(lines):
        return [line for line, _ in itertools.groupby(lines)]

    for seed in seeds(300):
        snippet = Snippet(Program(seed, names=True).text)
        if has_stray_lines(snippet.text):
            continue
        functions = snippet.plain()["f"], snippet.probed()["f"]
        for call in range(5):
            plain, probed = (traced(f, World.seeded(f"{seed} {call}"))[1] for f in functions)
            if sys.version_info >= (3, 14) and "finally" in snippet.text:
                # Without probes, it can omit the first line of a `finally` that follows a loop.
                lines = snippet.text.splitlines()
                firsts = {n + 2 for n, line in enumerate(lines) if line.strip() == "finally:"}
                plain, probed = ([n for n in seen if n not in firsts] for seen in (plain, probed))
            assert changes(plain) == changes(probed), snippet.text


def test_level_branch_agrees_with_level_condition():
    compared = 0
    for seed in seeds(400):
        text = Program(seed).text
        if has_stray_lines(text):
            continue
        fine, coarse = Snippet(text), Snippet(text, "branch")
        plain, probed = fine.plain()["f"], fine.probed()["f"]
        for call in range(4):
            ending, lines = traced(plain, World.seeded(f"{seed} {call}"))
            run(probed, World.seeded(f"{seed} {call}"))
            truth = fine.result(taken=fine.probes.harvest())
            if ending[0] == "OutOfStepsError":
                continue
            seen = coarse.result(
                taken=ArcReader(coarse.graphs.evidence).hits(itertools.pairwise(lines))
            )
            known = {(e.line, e.code, e.outcome): e for e in truth.graph.edges if e.required}
            for edge in (seen.graph.edges[index] for index in seen.required):
                twin = known.get((edge.line, edge.code, edge.outcome))
                if twin and not re.match(r"\s*case .* if ", text.split("\n")[edge.line - 1]):
                    assert seen.took(edge) == truth.took(twin), (text, edge, lines)
                    compared += 1
    assert compared > 5000


def fewest_covering(sets, goals):
    """The fewest of these bit sets whose union holds `goals`, by breadth-first search."""
    sets = {item & goals for item in sets}
    sets = [
        item for item in sets if not any(item != other and item & other == item for other in sets)
    ]
    unions, count = {0}, 0
    while goals not in unions:
        assert count <= goals.bit_count()
        unions = {u | item for u in unions for item in sets if item & (goals & ~u) & -(goals & ~u)}
        count += 1
    return count


def edge_sets_of_all_paths(graph, goals, limit):
    start = ENTRY, frozenset(), 0
    seen, stack = {start}, [start]
    while stack:
        node, ways, taken = stack.pop()
        for index, edge in enumerate(graph.edges):
            if edge.tail != node or (edge.way < 0 and -edge.way not in ways):
                continue
            block = abs(edge.way) // WAYS_PER_FINALLY
            kept = {way for way in ways if way // WAYS_PER_FINALLY != block}
            state = (
                edge.head,
                frozenset(kept | {edge.way} if edge.way > 0 else kept),
                taken | goals & 1 << index,
            )
            if state not in seen:
                seen.add(state)
                stack.append(state)
        if len(seen) > limit:
            raise OverflowError
    return {taken for node, _, taken in seen if node == EXIT}


def test_both_counts_and_the_plans_equal_an_exhaustive_search():
    checked = 0
    for seed in seeds(200):
        snippet = Snippet(Program(seed, size=4).text)
        function = snippet.probed()["f"]
        for call in range(seed % 3):
            run(function, World.seeded(f"{seed} {call}"))
        result = snippet.result(taken=snippet.probes.harvest())
        required, missing = (
            sum(1 << i for i in goals) for goals in (result.required, result.missing)
        )
        try:
            sets = edge_sets_of_all_paths(result.graph, required, 1000)
        except OverflowError:
            continue
        assert result.min_calls == fewest_covering(sets, required), snippet.text
        assert result.more_calls == fewest_covering(sets, missing), snippet.text
        planned = [sum({1 << index for index in path.edges}) & required for path in result.paths]
        assert set(planned) <= sets, snippet.text
        assert len(planned) == result.more_calls + result.extra_calls, snippet.text
        assert fewest_covering(planned, missing) >= result.more_calls, snippet.text
        assert not result.extra_calls or "match" in snippet.text, "only a subject is tested twice"
        proof = sum(1 << index for index, e in enumerate(result.graph.edges) if e in result.proof)
        assert all((taken & proof).bit_count() <= 1 for taken in sets), snippet.text
        checked += 1
    assert checked > 140


def test_min_calls_is_what_real_calls_need_where_every_path_is_possible():
    checked = 0
    for seed in seeds(150):
        snippet = Snippet(Program(seed, size=3, loops=False, plain=True).text)
        try:
            hits = {snippet.probes.harvest() for _ in every_world(snippet.probed()["f"], 3000)}
        except OverflowError:
            continue
        result = snippet.result()
        goals = sum({1 << edge.probe for edge in result.graph.edges if edge.required})
        assert result.min_calls == fewest_covering(hits, goals), snippet.text
        checked += 1
    assert checked > 100
