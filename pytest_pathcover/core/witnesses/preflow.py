"""Aggarwal, Hao and Orlin's minimal witness, in a single preflow-push pass.

The nodes are divided into S, which lies in every witness that is left; T, which is ruled out; and
the undecided. Each round finds a minimum cut between S and one test node. If that cut is a witness,
its whole sink side joins T. If not, every witness needs the test node and it joins S. When nothing
is undecided, S is a witness that contains no other.

The rounds share one preflow. Undecided nodes are awake or lie in a stack of dormant sets, and no
residual arc leads from S or a dormant set to a later set or to an awake node. So once the test node
is the only awake node with an excess, the awake nodes are the sink side of a minimum cut. No
residual arc enters T either, so T is simply forgotten, apart from the flow that it took in. Labels
never fall, which gives all rounds together the O(n^3) bound of one first-in, first-out pass.

This corrects the printed figures: the first cut decides feasibility, a node without residual arcs
becomes a dormant set of its own, and a test node that joins S stops being awake.
"""

from __future__ import annotations

from collections import deque

from ..flows.residual import Residual

_AWAKE, _DORMANT, _IN_S, _IN_T = range(4)


def dormant_set_witness(residual: Residual, source: int, sink: int, supply: int) -> list[int]:
    """Return a minimal set with ``source`` and without ``sink`` from which less than ``supply``
    can leave, or an empty list if there is none. ``residual`` must have no excess, and is used up.
    """
    preflow = _Preflow(residual, source, sink)
    preflow.discharge(sink)
    absorbed = residual.excess[sink]
    if absorbed >= supply:
        return []
    preflow.rule_out_awake()
    while (test := preflow.next_test_node()) is not None:
        preflow.discharge(test)
        if absorbed + residual.excess[test] < supply:
            absorbed += residual.excess[test]
            preflow.rule_out_awake()
        else:
            preflow.add_to_source(test)
    return [node for node, state in enumerate(preflow.state) if state == _IN_S]


class _Preflow:
    """The awake nodes, and each dormant set, are kept as layers with consecutive labels."""

    def __init__(self, residual: Residual, source: int, sink: int) -> None:
        size = len(residual.excess)
        self.residual = residual
        self.state = [_DORMANT] * size
        self.label = [0] * size
        self.tried = [0] * size
        self.active: deque[int] = deque()
        self.awake: deque[set[int]] = deque()
        self.lowest = 0
        self.state[source] = _IN_S
        self._wake_all_that_reach(sink)
        rest = {node for node, state in enumerate(self.state) if state == _DORMANT}
        self.dormant: list[deque[set[int]]] = [deque([rest])] if rest else []
        self._saturate(source)

    def _wake_all_that_reach(self, sink: int) -> None:
        """Start from exact distances, which saves most of the first round's relabelling."""
        head, room, out = self.residual.head, self.residual.room, self.residual.out
        layer = {sink}
        while layer:
            for node in layer:
                self.state[node], self.label[node] = _AWAKE, len(self.awake)
            self.awake.append(layer)
            behind = (head[arc] for node in layer for arc in out[node] if room[arc ^ 1])
            layer = {node for node in behind if self.state[node] == _DORMANT}

    def next_test_node(self) -> int | None:
        """An awake node of lowest label, after waking the latest dormant set if none is awake."""
        if not self.awake:
            if not self.dormant:
                return None
            self.awake = self.dormant.pop()
            nodes = [node for layer in self.awake for node in layer]
            self.lowest = self.label[nodes[0]]
            for node in nodes:
                self.state[node], self.tried[node] = _AWAKE, 0
            self.active.extend(node for node in nodes if self.residual.excess[node])
        test = self.awake[0].pop()
        self.awake[0].add(test)
        return test

    def rule_out_awake(self) -> None:
        while self.awake:
            for node in self.awake.pop():
                self.state[node] = _IN_T

    def add_to_source(self, test: int) -> None:
        self.state[test] = _IN_S
        self.awake[0].remove(test)
        if not self.awake[0]:
            self.awake.popleft()
            self.lowest += 1
        self._saturate(test)

    def _saturate(self, node: int) -> None:
        residual = self.residual
        for arc in residual.out[node]:
            if residual.room[arc] and self.state[residual.head[arc]] != _IN_S:
                self._push(arc, residual.room[arc])

    def _push(self, arc: int, amount: int) -> None:
        other = self.residual.head[arc]
        if self.state[other] == _AWAKE and not self.residual.excess[other]:
            self.active.append(other)
        self.residual.push(arc, amount)

    def discharge(self, test: int) -> None:
        """Push and relabel until no awake node but ``test`` has an excess."""
        head, room, excess = self.residual.head, self.residual.room, self.residual.excess
        state, label = self.state, self.label
        while self.active:
            node = self.active.popleft()
            arcs = self.residual.out[node]
            while node != test and excess[node] and state[node] == _AWAKE:
                below = label[node] - 1
                for position in range(self.tried[node], len(arcs)):
                    arc = arcs[position]
                    if room[arc] and label[head[arc]] == below and state[head[arc]] == _AWAKE:
                        self.tried[node] = position
                        self._push(arc, min(excess[node], room[arc]))
                        break
                else:
                    self._relabel(node)

    def _relabel(self, node: int) -> None:
        head, room = self.residual.head, self.residual.room
        depth = self.label[node] - self.lowest
        if len(self.awake[depth]) == 1:
            # Without this node no residual arc leads from its layer, or above, to those below.
            self._put_to_sleep([self.awake.pop() for _ in range(len(self.awake) - depth)][::-1])
            return
        self.awake[depth].remove(node)
        labels = [
            self.label[head[arc]]
            for arc in self.residual.out[node]
            if room[arc] and self.state[head[arc]] == _AWAKE and head[arc] != node
        ]
        if not labels:
            self._put_to_sleep([{node}])
            return
        self.label[node], self.tried[node] = min(labels) + 1, 0
        depth = self.label[node] - self.lowest
        if depth == len(self.awake):
            self.awake.append(set())
        self.awake[depth].add(node)

    def _put_to_sleep(self, layers: list[set[int]]) -> None:
        self.dormant.append(deque(layers))
        for layer in layers:
            for node in layer:
                self.state[node] = _DORMANT
