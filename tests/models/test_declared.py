"""Models in test files, under plain pytest."""

import re
from textwrap import dedent, indent

import pytest

IMPORTS = "import math, pytest\nfrom pytest_pathcover.models import Model, state, transition\n"
STATES = """
@state(start=True)
def a(self): pass
@state
def b(self): pass
"""


def model(body, header="M(Model)"):
    return f"{IMPORTS}class {header}:{indent(STATES + dedent(body), '    ')}\n"


def test_each_tour_is_a_test_with_its_own_instance_and_fixtures(workspace):
    source = """
        @pytest.fixture(params=["x", "y"])
        def log(request):
            yield (entries := [])
            print("\\nLOG", request.param, *entries)

        class Base(Model):
            __test__ = False
            @state(start=True)
            def new(self, log):
                assert not vars(self)
                log.append("new")
            @state
            def done(self, *, log, request, spare=1):
                log.append("done")
            @transition(new, done)
            def accept(self):
                raise NotImplementedError

        class Order(Base):
            def accept(self, log):
                self.used = True
                log.append("accept")
            @transition(Base.new, Base.done)
            def refuse(self, log, tmp_path):
                self.used = True
                log.append("refuse")
            def test_ordinary(self):
                pass

        @pytest.mark.skip
        class Skipped(Order):
            pass
    """
    workspace.write({"test_m.py": IMPORTS + dedent(source)})
    workspace.env.pop("PYTEST_PLUGINS")
    out = workspace.pytest("-s", "-W", "error").stdout
    assert "5 passed, 5 skipped" in out
    assert sorted(re.findall("LOG (.*)", out)) == [
        f"{param} new {step} done" for param in "xy" for step in ("accept", "refuse")
    ]


def test_failures_show_their_steps_and_spare_the_other_tests(workspace):
    workspace.write(
        {
            "test_step.py": model("""
                @transition(a, b, two_way=True, at_least=40)
                def flip(self):
                    self.count = getattr(self, "count", 0) + 1
                    assert self.count < 35
            """),
            "test_check.py": model("""
                @transition(a, b)
                def go(self): pass
                def b(self): pytest.fail("not there")
            """).replace("    def b(self): pytest", "class N(M):\n    def b(self): pytest"),
            "test_impossible.py": model("@transition(b, a)\ndef back(self): pass"),
        }
    )
    out = workspace.pytest(status=1).stdout
    assert "3 failed, 1 passed" in out
    assert "The tour failed in step 35 of 40:" in out
    assert "(pytest -v shows the steps before 6)" in out
    assert re.search(r"34\. flip: b -> a\nE +35\. flip: a -> b\n", out)
    assert re.search(r"The check of b failed after step 1 of 1:\nE +1\. go: a -> b", out)
    assert (
        "M: impossible: nothing leads from a to b, so these transitions are unreachable: back"
        in out
    )
    assert "running.py" not in out
    assert " 1. flip: a -> b" in workspace.pytest("-vv", "test_step.py", status=1).stdout


def test_xdist_workers_agree_even_if_their_searches_do_not(workspace):
    conftest = """
        import os, dataclasses
        from pytest_pathcover.models import agreement

        def clock_dependent(machine, time_limit, plan_tours=agreement.plan_tours):
            plan = plan_tours(machine, 0)
            copies = 2 + int(os.environ["PYTEST_XDIST_WORKER"][2:]) if time_limit else 1
            return dataclasses.replace(plan, tours=plan.tours * copies, unproved="out of time")

        agreement.plan_tours = clock_dependent
    """
    workspace.write(
        {"conftest.py": conftest, "test_m.py": model("@transition(a, b)\ndef go(self): pass")}
    )
    assert re.search(r"\b[23] passed", workspace.pytest("-p", "xdist.plugin", "-n2").stdout)


def test_tours_do_not_depend_on_the_hash_seed(workspace):
    rows = [f"s{n},s{n * k % 11},{'y' * (n % 3 == 0)}" for n in range(1, 11) for k in (2, 3, 7)]
    workspace.write({"m.csv": "\n".join(["from,to,two_way", *rows])})
    outputs = set()
    for seed in "12":
        workspace.env["PYTHONHASHSEED"] = seed
        outputs.add(workspace.pathcover("tour", "m.csv", "--time-limit=0").stdout)
    assert len(outputs) == 1


def test_class_keywords_are_inherited_and_flags_override_them(workspace, pathcover):
    body = """
        @transition(a, b, cost=0.1, at_least=2)
        def go(self): pass
        @transition(b, a, cost=0.2, optional=True)
        def back(self): pass
    """
    source = model(body, 'M(Model, objective="cost")') + 'class N(M, end="start"): print("noise")\n'
    workspace.write(
        {"pkg/__init__.py": "", "pkg/near.py": "", "pkg/m.py": "from . import near\n" + source}
    )
    assert pathcover.json("tour", "pkg/m.py::M")["tours"] == [["go"], ["go"]]
    assert pathcover.json("tour", "pkg/m.py::M", "--objective=count-cost")["cost"] == 0.4
    closed = pathcover.json("tour", "pkg/m.py::N")
    assert (closed["objective"], closed["cost"]) == ("cost", 0.6)
    assert "name one of pkg/m.py::M, pkg/m.py::N" in pathcover("tour", "pkg/m.py", status=2).stderr


GO = "\ndef go(self): pass"
BAD = [
    (model("@transition('a', b)" + GO), "m.py:8: M.go: 'a' is not a method declared with @state"),
    (model("@transition(a, b, cost=-1)" + GO), "M.go: cost must be a number from 0"),
    (model("@transition(a, b, cost=math.nan)" + GO), "not nan"),
    (model("@transition(a, b, at_most=1.5)" + GO), "at_most must be a whole number"),
    (model("@transition(a, b, at_least=3, at_most=2)" + GO), "but it must run at least 3"),
    (model("@transition(a, b, optional=True, at_least=2)" + GO), "cannot have at_least"),
    (model("@transition(a, b)\n@transition(a, b)" + GO), "declared twice"),
    (model("@transition(a, b)\n@state" + GO), "M.go is already a state"),
    (model("@transition(a, b)\nasync def go(self): pass"), "without async or yield"),
    (model("@transition(a, b)\ndef go(self): yield"), "without async or yield"),
    (model("@transition(a, b)\ndef b(self): pass"), "a later method has the same name"),
    (model("@transition(a, b)\ndef test_go(self): pass"), "pytest would run this as a test"),
    (model("@state(start=True)" + GO), "exactly one @state(start=True), and has a and go"),
    (model("def __init__(self): pass"), "does not collect a class that has a constructor"),
    (model(""), "no transition leads to or from the state b"),
    (model("", "M(Model, end='home')"), "end is one of 'anywhere', 'start', not 'home'"),
    (model("raise SystemExit(3)"), "m.py:8: importing it raised SystemExit: 3"),
    ("class M(", "m.py:1: "),
    ("raise RuntimeError('this script must not run')", "defines no subclass"),
]


@pytest.mark.parametrize(("source", "message"), BAD, ids=[case[1] for case in BAD])
def test_a_bad_declaration_is_named(workspace, pathcover, source, message):
    workspace.write({"m.py": source})
    assert message in pathcover("tour", "m.py", status=2).stderr


def test_a_cost_may_be_a_decimal(workspace, pathcover):
    body = """
        @transition(a, b, cost=Decimal("0.1"))
        @transition(b, a, cost=0.2)
        def go(self): pass
    """
    workspace.write({"priced.py": "from decimal import Decimal\n" + model(body)})
    assert pathcover.json("tour", "priced.py")["cost"] == 0.3
