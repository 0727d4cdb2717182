"""The geometry of drawings, judged from their coordinates alone."""

from itertools import combinations, pairwise, product
from random import Random
from typing import NamedTuple

import pytest

from pytest_pathcover.report.flowchart import flowchart
from pytest_pathcover.report.html.layout import lay_out
from tests.support.programs import Program
from tests.support.snippets import Snippet


class Area(NamedTuple):
    """A rectangle, which may be as thin as a line."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre, size):
        (x, y), (width, height) = centre, size
        return cls(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    def meets(self, other):
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class Drawn:
    def __init__(self, source):
        self.chart = chart = flowchart(Snippet(source).result(), from_run=False, one_exit=False)
        random = Random(0)
        sizes = [(random.randint(10, 250), random.choice((10, 27, 61))) for _ in chart.boxes]
        labels = [(8 * len(link.label), 16) if link.label else None for link in chart.links]
        self.layout = centres, widened, routes = lay_out(chart, sizes, labels)
        assert all(new >= old for new, old in zip(widened, sizes, strict=True))
        self.boxes = dict(zip(chart.boxes, map(Area.around, centres, widened), strict=True))
        self.routes = dict(zip(chart.links, routes, strict=True))
        self.labels = {
            link: Area.around(self.routes[link].label, size)
            for link, size in zip(chart.links, labels, strict=True)
            if size
        }
        self.lines = [
            (link, Area(min(x, u), min(y, v), max(x, u), max(y, v)))
            for link, route in self.routes.items()
            for (x, y), (u, v) in pairwise(route.points)
        ]


@pytest.fixture(scope="module")
def drawings():
    self_loops = "def f(a):\n    b = [x for x in a]\n    while True:\n        pass\n"
    return [Drawn(source) for source in [self_loops, *(Program(n).text for n in range(40))]]


def test_an_arrow_runs_at_right_angles_from_its_tail_to_its_head(drawings):
    for drawn in drawings:
        assert all(line.left == line.right or line.top == line.bottom for _, line in drawn.lines)
        for link, route in drawn.routes.items():
            for (x, y), box in (route.points[0], link.tail), (route.points[-1], link.head):
                area = drawn.boxes[box]
                assert area.left < x < area.right
                assert y in (area.top, area.bottom)


def test_nothing_covers_a_box_or_a_label(drawings):
    for drawn in drawings:
        areas = drawn.boxes | drawn.labels
        assert not any(one.meets(other) for one, other in combinations(areas.values(), 2))
        for (link, line), (owner, area) in product(drawn.lines, areas.items()):
            assert owner is link or not line.meets(area)


def test_a_label_lies_on_its_own_arrow(drawings):
    for drawn in drawings:
        for link, label in drawn.labels.items():
            assert any(line.meets(label) for owner, line in drawn.lines if owner is link)


def test_no_two_arrows_share_a_stretch(drawings):
    for drawn in drawings:
        for (link, one), (other_link, other) in combinations(drawn.lines, 2):
            if link is not other_link:
                across = min(one.right, other.right) - max(one.left, other.left)
                down = min(one.bottom, other.bottom) - max(one.top, other.top)
                assert min(across, down) < 0 or across == down == 0


NESTED = """
    def f(rows, strict):
        if not rows or strict is None:
            return None
        for row in rows:
            if row and strict:
                continue
            for cell in row:
                if cell:
                    print(cell)
                elif strict:
                    raise ValueError
        return rows
    """


def test_nested_tests_and_loops_need_no_crossing():
    lines = Drawn(NESTED).lines
    assert not any(one.meets(other) for (_, one), (_, other) in combinations(lines, 2))


def test_the_code_after_a_loop_stands_below_it():
    drawn = Drawn("def f(a):\n    for x in a:\n        if x:\n            g()\n    return a or 1\n")
    areas = {box.rows[0].text: area for box, area in drawn.boxes.items() if box.rows}
    assert areas["return a or 1"].top > areas["g()"].bottom


def test_a_layout_is_the_same_every_time():
    assert all(Drawn(Program(n).text).layout == Drawn(Program(n).text).layout for n in range(8))
