"""The moves that get the search into application code, each on a small example in this process."""

import math
from itertools import count
from random import Random

import pytest

from pytest_pathcover.generate.inputs.arrangers.environment import Variables
from pytest_pathcover.generate.inputs.arrangers.missing_files import MissingFiles
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.protocol.archive import union
from pytest_pathcover.generate.protocol.messages import Candidate, Obstacle
from pytest_pathcover.generate.search.engine import Engine
from pytest_pathcover.generate.search.hints import Hints
from pytest_pathcover.generate.search.ranking import ILL_TYPED, Ranking
from pytest_pathcover.generate.search.retyping import retyped
from pytest_pathcover.generate.terms.clocks import StoppedClock
from pytest_pathcover.generate.terms.nodes import After, Environ, File, Folder, ListOf, Method, call
from pytest_pathcover.generate.terms.stand_ins import unspecified
from pytest_pathcover.generate.terms.trees import contains, walk


def best_programs(lib, name, rounds=40):
    """The best programs for each edge of this function, all of which must have been taken."""
    (index,) = (i for i, goal in enumerate(lib.job.goals) if goal.graph.name == name)
    sent, calls = [], count()
    engine = Engine(lib.runner, lib.spy, lib.catalog, 0, sent.append)
    engine.search({index}, math.inf, lambda: next(calls) > 2 * rounds)
    lib.runner.restore()
    found = [m for m in sent if isinstance(m, Candidate) and m.goal == index]
    assert union(found) == lib.job.goals[index].wanted
    bits = [1 << site for site in range(union(found).bit_length()) if union(found) >> site & 1]
    return [min((c for c in found if c.takes & bit), key=lambda c: c.rank).program for bit in bits]


def test_a_row_of_checks_is_passed_one_at_a_time(load):
    lib = load(
        """
        class Job:
            def __init__(self):
                self.owner: str | None = None
                self.queue: str | None = None
                self.retries: int | None = None
                self.timeout: float | None = None

            def describe(self):
                assert self.owner is not None
                assert self.queue is not None
                assert self.timeout is not None
                assert self.retries is not None
                return "patient" if self.retries > 3 else "hasty"
        """,
        spied=True,
    )
    results = {lib.runner.run(program).value for program in best_programs(lib, "Job.describe")}
    assert {"patient", "hasty"} <= results


def test_a_decision_on_the_hour_is_tested_with_a_stopped_clock(load):
    lib = load(
        """
        import datetime

        def shift():
            then = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(hours=1)
            return "late" if then.hour >= 18 else "early"
        """,
        spied=True,
    )
    assert all(contains(program, StoppedClock) for program in best_programs(lib, "shift", 5))


def test_a_parameter_gets_the_values_that_suit_its_name(load):
    lib = load("def fetch(url: str): pass\nclass Tags:\n def __init__(self, style='v{n}'): pass")
    builder = Builder(lib.catalog, Random(0))
    (url,), (style,) = (entry.parameters for (entry,) in map(lib.catalog.of_goal.get, (0, 1)))
    assert "https://example.com/docs" in [builder.argument(url) for _ in range(100)]
    assert "v{n}" in [builder.argument(style) for _ in range(100)]


def test_an_entry_of_a_folder_is_renamed_to_hold_what_was_looked_for(load):
    hints = Hints(Builder(load("def scan(path): pass").catalog, Random(0)))

    def scan(name):
        inner = Folder(f"top/{name}", ListOf((File(f"top/{name}/a.txt", ""),)))
        return call("lib", "scan", Folder("top", ListOf((inner,))))

    assert scan("[sub") in {hints.apply(scan("sub"), "In", ("[", "sub")) for _ in range(40)}
    outward = [hints.apply(scan("sub"), "Eq", ("sub", "../up")) for _ in range(20)]
    paths = {
        t.name for program in outward for _, t in walk(program) if isinstance(t, File | Folder)
    }
    assert paths == {"top", "top/sub", "top/sub/a.txt"}


def test_the_objects_that_lead_up_to_a_call_are_put_right(load):
    lib = load(
        """
        class Store:
            def size(self): pass

        class Shop:
            def __init__(self, store: Store, name: str): pass
            def sell(self, count: int): pass
        """
    )
    shop = call("lib", "Shop", unspecified().with_member("open", True), 7)
    program = retyped(Method(("lib", "Shop.sell"), (shop, 1)), Builder(lib.catalog, Random(0)))
    store, name = program.receiver.children
    assert (store.ref, store.members, type(name)) == (("lib", "Store"), {"open": True}, str)
    assert not Ranking(lib.catalog, {}).of_program(program, lib.runner.run(program)) & ILL_TYPED


def test_a_comparison_in_a_helper_is_news_only_once(load):
    lib = load("def check(a, b):\n return [a == 1 and b == 2]", spied=True)
    met, news = set(), []
    for arguments in [(0, 0), (0, 0), (1, 0)]:
        lib.spy.explore([], met)
        lib.runner.run(call("lib", "check", *arguments))
        news.append(lib.spy.newly_met)
    assert news == [1, 1, 2]


def test_an_optional_import_is_made_to_fail_and_the_platform_to_differ(load):
    lib = load(
        """
        import sys

        def backend():
            try:
                import colorsys
            except ImportError:
                return "plain"
            return "console" if sys.platform == "win32" else "terminal"
        """,
        spied=True,
    )
    results = {lib.runner.run(program).value for program in best_programs(lib, "backend")}
    lib.runner.restore()
    assert results == {"plain", "console", "terminal"}
    assert lib.module.backend() != "plain"


def test_a_variable_that_the_call_sets_is_set_by_its_test_first(load):
    lib, program = load("def start(): pass"), call("lib", "start")
    run = lib.runner.run(program)
    run.variables_left = ["SHOP_MODE"]
    mended = Variables().mend(program, run, Builder(lib.catalog, Random(0)))
    assert mended == After((Environ("SHOP_MODE", ""), program))


def test_a_program_with_too_many_answers_is_no_test(load):
    lib = load(
        "def total(order, count):\n return [getattr(order, f'f{n}') for n in range(count)]", True
    )
    order, sent = unspecified(), []
    for number in range(70):
        order = order.with_member(f"f{number}", 1)
    engine = Engine(lib.runner, lib.spy, lib.catalog, 0, sent.append)
    engine.replay([call("lib", "total", order, 70)], math.inf)
    assert {type(message) for message in sent} == {Obstacle}
    engine.replay([call("lib", "total", order, 0)], math.inf)
    assert sent[-1].program == call("lib", "total", unspecified(), 0)


def test_a_file_that_is_taken_for_a_folder_becomes_one(load, monkeypatch, tmp_path):
    lib, program = load("def scan(path): pass"), call("lib", "scan", File("data", "abc"))
    monkeypatch.chdir(tmp_path)
    run = lib.runner.run(program)
    run.error = NotADirectoryError(20, "Not a directory", "data/a.txt")
    (given,) = MissingFiles().mend(program, run, Builder(lib.catalog, Random(0))).children
    assert (type(given), given.name) == (Folder, "data")


def results_of(lib, name):
    return {lib.runner.run(program).value for program in best_programs(lib, name)}


def test_a_client_that_the_function_imports_is_replaced_where_it_comes_from(load):
    lib = load(
        """
        class Queue:
            def waiting(self) -> list[str]:
                return []

        queue = Queue()

        def status():
            from lib import queue as shared
            return "busy" if shared.waiting() else "idle"
        """,
        spied=True,
    )
    assert results_of(lib, "status") == {"busy", "idle"}


@pytest.mark.parametrize(
    "switch", ["class Flags: BETA = False", "def Flags(): pass\nFlags.BETA = False"]
)
def test_a_switch_on_one_of_the_projects_objects_is_turned(load, switch):
    lib = load(f'{switch}\ndef page(): return "new" if Flags.BETA else "old"', spied=True)
    assert results_of(lib, "page") == {"new", "old"}
    lib.runner.restore()
    assert lib.module.Flags.BETA is False


def test_a_namespace_gets_through_a_cache_that_pickles_its_arguments(load):
    lib = load(
        """
        import pickle

        def level(user):
            pickle.dumps(user)
            return "staff" if user.is_staff else "guest"
        """,
        spied=True,
    )
    assert results_of(lib, "level") == {"staff", "guest"}


@pytest.mark.parametrize(
    "test",
    [
        "fnmatch.fnmatch(f'logs/{name}.bak', glob)",
        "fnmatchcase(f'logs/{name}.bak', glob)",
        "re.match(r'[a-f]{3}-\\d{4}$', name, flags=re.ASCII)",
    ],
)
def test_a_pattern_is_matched_however_it_is_asked(load, test):
    imports = "import fnmatch, re\nfrom fnmatch import fnmatchcase"
    source = f"{imports}\ndef kind(name: str, glob: str): return 'hit' if {test} else 'miss'"
    assert results_of(load(source, spied=True), "kind") == {"hit", "miss"}
