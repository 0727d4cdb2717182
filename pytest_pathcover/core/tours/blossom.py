"""The cheapest edges that give a chosen set of nodes odd degree (a T-join), by matching.

This is Edmonds' blossom algorithm, run on the graph itself and not on a table of distances. Every
node that is to stay even gets a twin and a free edge to it, so that all nodes must be matched.
Each node and each blossom has a moat around it, of a width that is never negative. The invariant:
no edge is shorter than the moats it crosses, and matched and tree edges are exactly that long.

All unmatched nodes grow alternating trees at once. As time passes, outer moats widen and inner ones
narrow, until an edge becomes tight or an inner moat vanishes. A vanished blossom falls apart. When
the moat of an inner *node* vanishes, its two tree edges together make a tight shortcut, which
closes a blossom. In the end the matching costs as much as all moats are wide, which proves it.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

_OUTER, _IDLE, _INNER = 1, 0, -1  # how fast a moat widens
_MOAT = -3  # before edges, whose priority is minus the speed at which their gap closes


class Join(NamedTuple):
    edges: list[int]
    home: dict[int, int]
    """The innermost moat around each node that has one."""
    parent: list[int | None]
    width: list[int]
    """In halves of the unit of cost."""


class _Link(NamedTuple):
    edge: int
    near: int
    far: int

    def reversed(self) -> _Link:
        return _Link(self.edge, self.far, self.near)


class _Blossom:
    """A node, or an odd cycle in which ``links[i]`` leads from ``children[i]`` to the next."""

    __slots__ = ("children", "floor", "links", "parent", "region", "width")

    def __init__(self, region: _Region, floor: int) -> None:
        self.region = region
        self.floor = floor  # the region's level when this moat has no width
        self.width = 0  # valid once inside another blossom
        self.parent: _Blossom | None = None
        self.children: list[_Blossom] = []
        self.links: list[_Link] = []


class _Region:
    """An outermost blossom. A new blossom takes over the region of its largest child."""

    __slots__ = ("base", "blossom", "mate", "members", "rate", "tree", "up")

    def __init__(self, node: int) -> None:
        self.members = [node]
        self.blossom = _Blossom(self, 0)
        self.base = 0  # the level at time t is base + rate * t
        self.rate = _IDLE
        self.tree = -1
        self.mate: _Link | None = None
        self.up: _Link | None = None  # from an inner region toward the root


def match(
    size: int, ends: Sequence[tuple[int, int]], costs: Sequence[int], odd: Sequence[bool]
) -> Join:
    """Return a cheapest set of edges at which exactly the ``odd`` nodes have odd degree.

    Every component must hold an even number of odd nodes. No cost may be negative.
    """
    matcher = _Matcher(size, ends, costs, odd)
    matcher.run()
    return Join([edge for edge in matcher.edges() if edge < len(ends)], *matcher.moats(size))


class _Matcher:
    def __init__(
        self, size: int, ends: Sequence[tuple[int, int]], costs: Sequence[int], odd: Sequence[bool]
    ) -> None:
        even = [node for node in range(size) if not odd[node]]
        self.ends = [*ends, *[(node, twin) for twin, node in enumerate(even, size)]]
        # Doubling keeps the time at which two outer moats meet a whole number.
        self.lengths = [2 * cost for cost in costs] + [0] * len(even)
        self.shortcuts: list[tuple[int, int]] = []  # numbered after the edges
        self.region = [_Region(node) for node in range(size + len(even))]
        self.leaf = [region.blossom for region in self.region]
        self.lift = [0] * len(self.region)  # all moats around a node, less its region's level
        self.around: list[list[tuple[int, int]]] = [[] for _ in self.region]
        for edge, (one, other) in enumerate(self.ends):
            if one != other:
                self.around[one].append((other, edge))
                self.around[other].append((one, edge))
            if edge >= len(ends):
                self._match(_Link(edge, one, other))

        self.now = 0
        self.events: list[tuple[int, int, int]] = []  # time, priority, edge or node
        self.due: list[int | None] = [None] * len(self.ends)  # each edge's earliest event
        self.faster: set[int] = set()  # nodes whose moats sped up since their edges were scheduled
        roots = [node for node in range(size) if odd[node]]
        self.trees: dict[int, list[_Region]] = {root: [] for root in roots}
        # Each moat starts as wide as it can be. Nodes of high degree go last, so that the many
        # edges at a hub are tight from the start and not one after the other.
        for root in sorted(roots, key=lambda node: len(self.around[node])):
            self.region[root].base = min(
                self.lengths[edge] - self.region[other].base for other, edge in self.around[root]
            )
            self._enlist(self.region[root], _OUTER, root)
        self.faster.update(roots)

    def run(self) -> None:
        """Handle events in order of time. They may be early, so each is checked when it is due.

        Edges are rescheduled only when time is about to move on, since a node of high degree can
        change its role many times in one instant.
        """
        while self.trees:
            if self.faster and (not self.events or self.events[0][0] > self.now):
                self._reschedule()
            self.now, priority, item = heappop(self.events)
            if priority == _MOAT:
                self._moat_due(self.region[item])
            elif self.due[item] == self.now:
                self.due[item] = None
                self._edge_due(item)

    def _level(self, region: _Region) -> int:
        return region.base + region.rate * self.now

    def _set_rate(self, region: _Region, rate: int, tree: int) -> None:
        region.base += (region.rate - rate) * self.now
        region.rate, region.tree = rate, tree

    def _enlist(self, region: _Region, rate: int, tree: int) -> None:
        self._set_rate(region, rate, tree)
        self.trees[tree].append(region)
        if rate == _INNER:
            width = self._level(region) - region.blossom.floor
            heappush(self.events, (self.now + width, _MOAT, region.members[0]))

    def _match(self, link: _Link) -> None:
        self.region[link.near].mate = link
        self.region[link.far].mate = link.reversed()

    def _schedule(self, edge: int, gap: int, speed: int) -> None:
        time, due = self.now + gap // speed, self.due[edge]
        if due is None or time < due:
            self.due[edge] = time
            heappush(self.events, (time, -speed, edge))

    def _reschedule(self) -> None:
        region, lift, lengths, now = self.region, self.lift, self.lengths, self.now
        while self.faster:
            node = self.faster.pop()
            here = region[node]
            radius = lift[node] + here.base + here.rate * now
            for other, edge in self.around[node]:
                there = region[other]
                speed = here.rate + there.rate
                if speed > 0 and there is not here:
                    gap = lengths[edge] - radius - lift[other] - there.base - there.rate * now
                    self._schedule(edge, gap, speed)

    def _edge_due(self, edge: int) -> None:
        one, other = self.ends[edge]
        here, there = self.region[one], self.region[other]
        speed = here.rate + there.rate
        if speed <= 0 or here is there:
            return
        radii = self.lift[one] + self._level(here) + self.lift[other] + self._level(there)
        link = _Link(edge, one, other)
        if radii < self.lengths[edge]:
            self._schedule(edge, self.lengths[edge] - radii, speed)
        elif speed == 1:
            self._grow(link if here.rate == _IDLE else link.reversed())
        elif here.tree == there.tree:
            self._shrink(link)
        else:
            self._augment(link)

    def _moat_due(self, region: _Region) -> None:
        if region.rate != _INNER or self._level(region) > region.blossom.floor:
            return
        up, mate = region.up, region.mate
        assert up is not None
        assert mate is not None
        if region.blossom.children:
            self._expand(region, up, mate)
        else:
            self.shortcuts.append((up.edge, mate.edge))
            self._shrink(_Link(len(self.ends) + len(self.shortcuts) - 1, up.far, mate.far))

    def _grow(self, up: _Link) -> None:
        inner, tree = self.region[up.near], self.region[up.far].tree
        assert inner.mate is not None
        outer = self.region[inner.mate.far]
        inner.up = up
        self._enlist(inner, _INNER, tree)
        self._enlist(outer, _OUTER, tree)
        self.faster.update(outer.members)

    def _toward_root(self, region: _Region) -> _Link | None:
        return region.up if region.rate == _INNER else region.mate

    def _augment(self, bridge: _Link) -> None:
        """Swap matched and unmatched edges from root to root, and dissolve both trees."""
        links = [bridge]
        for node in bridge.near, bridge.far:
            while (mate := self.region[node].mate) is not None:
                up = self.region[mate.far].up
                assert up is not None
                links.append(up)
                node = up.far
        for link in links:
            self._match(link)
        for tree in self.region[bridge.near].tree, self.region[bridge.far].tree:
            for region in self.trees.pop(tree):
                if region.tree == tree:
                    if region.rate == _INNER:
                        self.faster.update(region.members)
                    self._set_rate(region, _IDLE, -1)

    def _cycle(self, bridge: _Link) -> list[_Link]:
        """The odd cycle that ``bridge`` closes, starting at the region nearest to the root."""
        tips = [self.region[bridge.near], self.region[bridge.far]]
        paths: list[list[_Link]] = [[], []]
        depth = {tips[0]: 0, tips[1]: 0}
        side = 0
        while True:
            side = 1 - side
            link = self._toward_root(tips[side])
            if link is None:
                continue
            paths[side].append(link)
            tips[side] = self.region[link.far]
            if tips[side] in depth:
                del paths[1 - side][depth[tips[side]] :]
                return [*[link.reversed() for link in reversed(paths[0])], bridge, *paths[1]]
            depth[tips[side]] = len(paths[side])

    def _shrink(self, bridge: _Link) -> None:
        links = self._cycle(bridge)
        regions = [self.region[link.near] for link in links]
        mate, tree = regions[0].mate, regions[0].tree
        for region in regions:
            if region.rate == _INNER:
                self.faster.update(region.members)
        host = max(regions, key=lambda region: len(region.members))
        blossom = _Blossom(host, self._level(host))
        blossom.links, blossom.children = links, [region.blossom for region in regions]
        for region in regions:
            region.blossom.parent = blossom
            region.blossom.width = self._level(region) - region.blossom.floor
            if region is not host:
                self._set_rate(region, _IDLE, -1)
                self._move(region.members, host, region.base - blossom.floor)
                host.members += region.members
        host.blossom, host.mate = blossom, mate
        self._set_rate(host, _OUTER, tree)

    def _move(self, nodes: list[int], region: _Region, lift: int) -> None:
        for node in nodes:
            self.region[node] = region
            self.lift[node] += lift

    def _expand(self, host: _Region, up: _Link, mate: _Link) -> None:
        """Keep the even way round the cycle in the tree, and pair off the rest."""
        blossom, tree = host.blossom, host.tree
        self._set_rate(host, _IDLE, -1)
        for child in blossom.children:
            child.parent, region = None, child.region
            region.blossom = child
            if region is not host:
                self._move(region.members, region, blossom.floor - region.base)
                del host.members[-len(region.members) :]

        links = blossom.links
        regions = [child.region for child in blossom.children]
        entry, leave = regions.index(self.region[up.near]), regions.index(self.region[mate.near])
        links = links[entry:] + links[:entry]
        steps = (leave - entry) % len(links)
        if steps % 2:
            links, steps = [link.reversed() for link in reversed(links)], len(links) - steps
        for link in links[0:steps:2] + links[steps + 1 :: 2]:
            self._match(link)
        self._match(mate)
        for link in [up, *[link.reversed() for link in links[1:steps:2]]]:
            self.region[link.near].up = link
            self._enlist(self.region[link.near], _INNER, tree)
        for link in links[1:steps:2]:
            self._enlist(self.region[link.near], _OUTER, tree)
        for region in regions:
            if region.rate != _INNER:
                self.faster.update(region.members)

    def _outermost(self) -> list[_Region]:
        return list(dict.fromkeys(self.region))

    def edges(self) -> list[int]:
        """Match inside the blossoms too, and keep the edges used an odd number of times."""
        taken = [False] * (len(self.ends) + len(self.shortcuts))
        pending = []
        for region in self._outermost():
            assert region.mate is not None
            taken[region.mate.edge] = True
            pending.append((region.blossom, region.mate.near))
        while pending:
            top, matched = pending.pop()
            child = self.leaf[matched]
            while child is not top and (cycle := child.parent) is not None:
                first, size = cycle.children.index(child), len(cycle.children)
                for position in range(first + 1, first + size, 2):
                    link = cycle.links[position % size]
                    taken[link.edge] = True
                    pending.append((cycle.children[position % size], link.near))
                    pending.append((cycle.children[(position + 1) % size], link.far))
                child = cycle
        for parts in reversed(self.shortcuts):
            if taken.pop():
                for edge in parts:
                    taken[edge] = not taken[edge]
        return [edge for edge, used in enumerate(taken) if used]

    def moats(self, size: int) -> tuple[dict[int, int], list[int | None], list[int]]:
        """The moats of positive width, each after its parent."""
        parent: list[int | None] = []
        width: list[int] = []
        innermost: dict[_Blossom, int | None] = {}
        pending: list[tuple[_Blossom, int | None]] = []
        for region in self._outermost():
            region.blossom.width = region.base - region.blossom.floor
            pending.append((region.blossom, None))
        while pending:
            blossom, moat = pending.pop()
            if blossom.width:
                parent.append(moat)
                width.append(blossom.width)
                moat = len(width) - 1
            innermost[blossom] = moat
            pending += [(child, moat) for child in blossom.children]
        homes = ((node, innermost[self.leaf[node]]) for node in range(size))
        return {node: moat for node, moat in homes if moat is not None}, parent, width
