"""The lower bound that each kind of proof gives. An invalid proof raises `CheckError`."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

from .claims import number, require
from .rules import ARRIVAL, Link, Rules, Side, forced_across, membership

if TYPE_CHECKING:
    from ..results import Antichain, Cut, Moats, Potentials
    from ..values import Node, Number


def cut_bound(rules: Rules, cut: Cut) -> Number:
    """What enters the cut and cannot leave by an edge has to go back to the start."""
    inside = membership(cut)
    require(not any(inside(start) for _, start in rules.back.ways), "the cut holds the source")
    least, most = forced_across(rules.links, inside)
    return least - most


def antichain_bound(rules: Rules, antichain: Antichain) -> Number:
    """Spread from all members at once. Two names per side are enough to spot a foreign one."""
    known = antichain.edges <= rules.edges.keys() and antichain.nodes <= rules.nodes.keys()
    require(known, "the antichain names something that is not in the graph")
    members = [rules.edges[edge] for edge in antichain.edges]
    members += [rules.nodes[node] for node in antichain.nodes]
    successors = defaultdict(list)
    for tail, head in rules.open_ways():
        successors[tail].append(head)
    after: defaultdict[Side, set[int]] = defaultdict(set)
    pending = [(head, name) for name, link in enumerate(members) for _, head in link.ways]
    while pending:
        side, name = pending.pop()
        if name not in after[side] and len(after[side]) < 2:
            after[side].add(name)
            pending += [(head, name) for head in successors[side]]

    total: Number = 0
    for name, link in enumerate(members):
        before = {other for tail, _ in link.ways for other in after[tail]}
        require(link.lower and link is not rules.back, f"{link.ways[0]} is not required")
        require(before <= {name}, f"a walk can take {link.ways[0]} after another member")
        total += 1 if before else link.lower
    return total


def potentials_bound(links: list[Link], potentials: Potentials) -> Number:
    """Weak duality: use each link by its cheapest way, as little or as much as pays."""

    def price(side: Side) -> Number:
        prices = potentials.arrival if side[1] == ARRIVAL else potentials.departure
        require(side[0] in prices, f"{side[0]!r} has no potential")
        return number(prices[side[0]])

    total: Number = 0
    for link in links:
        reduced = link.cost + min(price(tail) - price(head) for tail, head in link.ways)
        if reduced >= 0:
            total += reduced * link.lower
        else:
            require(link.upper is not None, f"the reduced cost of {link.ways[0]} is negative")
            total += reduced * (link.upper or 0)
    return total


def moats_bound(edges: list[Link], tolls: dict[Node, Number], moats: Moats) -> Number:
    """The lower bounds' own cost, and one more crossing of each moat. Directions are ignored.

    A visit to a node costs its toll, half on the way in and half on the way out.
    """
    count = len(moats.width)
    width = [number(value) for value in moats.width]
    # A parent comes before its children, and -1 is the outside.
    parent = [-1 if moat is None else moat for moat in moats.parent]
    require(len(parent) == count, "the moats' parents and widths differ in number")
    require(all(-1 <= parent[moat] < moat for moat in range(count)), "the moats are not nested")
    require(all(0 <= moat < count for moat in moats.home.values()), "a home is not a moat")
    require(min(width, default=0) >= 0, "a moat has a negative width")

    total: Number = sum(width)
    crossings: list[Number] = [0] * count
    for link in edges:
        (tail, _), (head, _) = link.ways[0]
        cost = link.cost + Fraction(tolls[tail] + tolls[head], 2)
        total += cost * link.lower
        one, other = moats.home.get(tail, -1), moats.home.get(head, -1)
        while one != other:
            one, other = max(one, other), min(one, other)
            cost -= width[one]
            crossings[one] += link.lower
            one = parent[one]
        require(cost >= 0 or link.lower == link.upper, f"{link.ways[0]} is shorter than its moats")
    require(all(amount % 2 for amount in crossings), "a moat is crossed an even number of times")
    return total
