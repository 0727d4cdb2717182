"""One generation: plan, search, select, mutate, confirm, write and check.

Each stage reads what the earlier ones returned and returns a record of its own. This process
imports no user code; the stages start workers for that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from threading import Event

from ..analysis.results import Results
from ..project.settings import Settings
from .parent.budget import Budget, Meter, Progress
from .parent.confirming import confirm
from .parent.costs import workload_of
from .parent.delivery import Delivery
from .parent.examiner import Examiner
from .parent.forecast import workload
from .parent.interrupts import one_interrupt_ignored
from .parent.jobs import make_job, make_plan, module_name
from .parent.outcome import Outcome, summarise
from .parent.output import output_folder, remove_leftovers
from .parent.processes import Launcher, LocalWorker, answers, compile_workers
from .parent.pytest_run import describe_run, fixture_notes
from .parent.refresh import Refreshed, Refresher
from .parent.search import search
from .parent.selection import Selection
from .parent.standing import Standing
from .parent.strengthening import Strengthened, Strengthening, needed


def generate(
    results: Results,
    settings: Settings,
    show: Callable[[Progress], None],
    import_path: Sequence[str] = (),
    launchers: Sequence[Launcher] = (),
    budget: Budget | None = None,
    pytest_arguments: Sequence[str] | None = None,
) -> Outcome:
    """Write tests for the edges that `results` miss. Ctrl-C ends the search and keeps its finds.

    `launchers` start the search's workers; by default they are `settings.jobs` local processes.
    A `budget` that was made earlier counts the time since then.
    `pytest_arguments` are those of the run that `results` come from, if there was one.
    """
    budget = budget or Budget(settings.budget)
    ask = budget.costs.timed_ask(answers)
    out = output_folder(results.project.root, settings)
    run = describe_run(results.project.root, out, pytest_arguments, settings.allow_fixture)
    remove_leftovers(out)
    compile_workers()
    plan = make_plan(results, import_path, out, ask, run, settings.diff, settings.refresh)
    budget.costs.standing_tests = len(plan.standing.replays.tests) if plan.missing else 0
    budget.plan(plan.missing, mutates=not settings.minimal)
    meter = Meter(show, budget, plan)

    finds = search(
        plan, budget, meter, launchers or [LocalWorker] * (settings.jobs or 1), settings.seed
    )

    hurry = Event()

    def on_interrupt() -> None:
        hurry.set()
        meter.enter("finishing (Ctrl-C again gives up)")

    with one_interrupt_ignored(on_interrupt):
        seconds = budget.for_shrinking(workload(plan.job, finds), finds.interrupted)
        with closing(Examiner(budget.costs.timed_launcher(LocalWorker))) as examiner:
            selection = Selection(plan.job, finds, seconds, examiner.answers, budget.has_time_for)
            selected = selection.select()
        strong = Strengthened(selected.tests, {}, [])
        if selected.tests and not settings.minimal:
            meter.enter("trying mutants")
            strengthening = Strengthening(plan.job, finds, ask, hurry)
            strong = strengthening.run(selected.tests, budget, settings.seed)
        if selected.tests:
            meter.enter("running the new tests")
        job = plan.job.without_files(finds.unimportable)
        set_seeds = budget.set_seeds_left(workload_of(job, strong.tests))
        confirmed = confirm(job, selected._replace(tests=strong.tests), ask, set_seeds)
        delivery = Delivery(plan.job, out, standing=plan.standing)
        delivered = delivery.deliver(needed(plan.job, confirmed.tests))

    outcome = summarise(results, plan, finds, confirmed, delivered, strong)
    outcome.notes += fixture_notes(run, has_searched=bool(finds.efforts))
    outcome.notes += [] if finds.interrupted else budget.overrun()
    outcome.since = settings.diff
    return outcome


def refresh(
    results: Results,
    settings: Settings,
    import_path: Sequence[str] = (),
    pytest_arguments: Sequence[str] | None = None,
) -> Refreshed:
    """Update the stale generated tests of the files in `results`, and of modules that are gone."""
    project = results.project
    out = output_folder(project.root, settings)
    remove_leftovers(out)
    compile_workers()
    job, _ = make_job(results, import_path)
    job.pytest = describe_run(project.root, out, pytest_arguments, settings.allow_fixture)
    paths = (Path(project.path_of(file.name)) for file in results.files)
    modules = {module_name(path, project.root)[0] for path in paths}
    return Refresher(job, Standing(job, out)).refresh(modules)
