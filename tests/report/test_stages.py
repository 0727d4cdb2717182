"""A path told as an instruction."""

from pytest_pathcover.report.stages import Stage, is_whole, stages_of
from tests.support.snippets import Snippet

SOURCE = """
def f(items, verbose):
    if verbose:
        print(items)
    for item in items:
        if item.startswith("#"):
            print("comment")
        elif item.endswith("!"):
            print("shout")
"""


def test_an_outcome_comes_with_only_the_conditions_that_decide_it():
    (path,) = Snippet(SOURCE).after("f(['#', 'a'], 0); f([], 1)").paths
    given = ["`for item in items` iterates (l.4)", '`item.startswith("#")` false (l.5)']
    assert stages_of(path) == [Stage(['`item.endswith("!")` true (l.7)'], given)]
    assert not is_whole(stages_of(path), path)


def test_no_stage_asks_for_one_condition_both_ways():
    (path,) = Snippet(SOURCE).after("f([], 0); f([], 1)").paths
    stages = stages_of(path)
    assert len(stages) == 3
    for missing, given, _ in stages:
        lines = [step.rpartition(" ")[2] for step in missing + given]
        assert len(lines) == len(set(lines))
    told = [step for stage in stages for step in stage.missing]
    assert len(told) == sum(step.new for step in path.steps)


def test_a_long_path_says_how_much_is_left_out():
    source = "def f(a):\n if a(): return\n" + " if a(): a()\n" * 30
    path = Snippet(source).after("f(lambda: 1)").paths[0]
    (stage,) = stages_of(path)
    assert (len(stage.missing), stage.missing[-1], stage.ending) == (10, "and 22 more", "")
