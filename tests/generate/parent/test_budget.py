"""The stages' times add up to the budget, on a simulated clock."""

import pytest

from pytest_pathcover.generate.parent.budget import Budget
from pytest_pathcover.generate.parent.costs import Costs, Workload
from pytest_pathcover.generate.protocol.messages import Importing, SetUp

LOAD = Workload(cases=40)


class Simulation:
    """Each stage takes all that it is given, and each check what was estimated."""

    def __init__(self, seconds, bare=0.2, imports=0.1, cores=1, mutates=True):
        self.time = 0.0
        costs = Costs(lambda: self.time, cores)
        self.budget = budget = Budget(seconds, lambda: self.time, costs)
        budget.plan(100, mutates)

        def launch(job, task, hash_seed, listener):
            for pause, file in ((bare, 0), (imports, None)):
                self.time += pause
                assert budget.for_search(LOAD) > 0
                listener(Importing(file))

        costs.timed_launcher(launch)(None, None, 0, lambda message: None)
        self.search = budget.for_search(LOAD)
        self.time += self.search
        assert budget.for_search(LOAD) == pytest.approx(0)
        self.time += budget.for_shrinking(LOAD, interrupted=False)
        self.time += costs.examining(LOAD)
        self.mutation = budget.for_mutation(LOAD)
        checked = Workload(cases=60) if mutates else LOAD
        self.time += self.mutation + costs.confirming(checked, 0) + costs.delivering(checked)


@pytest.mark.parametrize("mutates", [False, True])
@pytest.mark.parametrize("cores", [1, 4])
@pytest.mark.parametrize(("seconds", "imports"), [(20, 0.1), (60, 0.1), (60, 3)])
def test_all_stages_together_take_the_budget(seconds, imports, cores, mutates):
    run = Simulation(seconds, imports=imports, cores=cores, mutates=mutates)
    assert run.time == pytest.approx(seconds)
    assert run.budget.overrun() == []
    assert run.mutation >= seconds / 5 if mutates else run.mutation == 0


def test_a_budget_too_small_for_the_checks_still_searches_and_says_so():
    run = Simulation(5, imports=6)
    assert run.search == pytest.approx(2)
    (note,) = run.budget.overrun()
    assert f"took {run.time:.1f} s, over the budget of 5 s" in note
    assert "6.2 s or more to start" in note


def test_a_loaded_machine_gets_a_longer_least_search():
    assert Simulation(5, bare=0.4).search == pytest.approx(2 * Simulation(5, bare=0.2).search)


@pytest.mark.parametrize("imports", [0.1, 5])
def test_by_default_the_checks_come_on_top_of_the_search(imports):
    run = Simulation(None, imports=imports)
    assert 0.2 + imports + run.search == pytest.approx(59)
    assert run.time == pytest.approx(run.budget.seconds)
    assert run.budget.overrun() == []


def test_a_search_that_still_finds_edges_takes_time_from_mutation():
    budget = Budget(60, lambda: 0.0)
    budget.plan(100, mutates=True)
    seconds = []
    for drought in 0, 0.5, 1:
        budget.note_drought(drought)
        seconds.append(budget.for_search(LOAD))
    assert seconds[0] - 10 > seconds[1] == seconds[2]
    budget.note_drought(1, left=0.4)
    assert budget.for_search(LOAD) == seconds[0]


def test_a_run_that_is_late_has_the_fewest_seeds_for_sets():
    clock = [0.0]
    budget, load = Budget(60, lambda: clock[0], Costs(parallel=1)), Workload(40, has_sets=True)
    assert budget.set_seeds_left(load) == 7
    clock[0] = 59
    assert budget.set_seeds_left(load) == 3


@pytest.mark.parametrize(
    ("seconds", "imports", "cores", "seeds"),
    [(5, 0.1, 1, 7), (30, 2, 1, 3), (30, 2, 8, 7), (300, 2, 1, 7), (None, 9, 1, 7)],
)
def test_only_a_short_budget_on_a_slow_project_has_fewer_seeds(seconds, imports, cores, seeds):
    assert Simulation(seconds, imports=imports, cores=cores).budget.set_seeds() == seeds


def after(*timed_messages):
    time = [0.0]

    def launch(job, task, hash_seed, listener):
        for time[0], message in timed_messages:
            listener(message)

    costs = Costs(lambda: time[0], parallel=1)
    costs.timed_launcher(launch)(None, None, 0, lambda message: None)
    return costs


def test_a_start_includes_what_the_fixtures_set_up():
    assert after((0.2, Importing(0)), (1, Importing(None)), (5, SetUp(3))).start == 4


def test_only_the_plain_run_is_expected_to_compile_again():
    warm = after((0.2, Importing(0)), (1, Importing(None)))
    cold = after((0.2, Importing(0)), (3, Importing(None, compiling=2)))
    assert cold.confirming(LOAD, 7) == pytest.approx(warm.confirming(LOAD, 7))
    assert cold.delivering(LOAD) == pytest.approx(warm.delivering(LOAD) + 2)


def test_a_worker_that_had_to_be_compiled_does_not_make_the_machine_look_slow():
    warm = after((0.2, Importing(0)), (1, Importing(None)))
    cold = after((0.5, Importing(0, compiling=0.3)), (1.3, Importing(None, compiling=0.3)))
    assert cold.examining(LOAD) == pytest.approx(warm.examining(LOAD))
