"""Build, instrument and run a piece of source in this process."""

from textwrap import dedent

from pytest_pathcover.analysis.functions import FunctionResult
from pytest_pathcover.cfg.build import build
from pytest_pathcover.cfg.graph import Rules
from pytest_pathcover.record.instrument import instrument
from pytest_pathcover.record.probes import Probes, attach

FILENAME = "<snippet>"


class NoMemo:
    def get(self, key, solve):
        return solve()


class Snippet:
    def __init__(self, source, level="condition", **rules):
        self.text = dedent(source).removeprefix("\n")
        self.graphs = build(self.text.encode(), Rules(level, **rules))
        assert not self.graphs.error, self.graphs.error
        self.probes = Probes("snippet", len(self.graphs.sites))

    def plain(self):
        namespace = {"__name__": "snippet"}
        exec(compile(self.text, FILENAME, "exec"), namespace)
        return namespace

    def probed(self):
        code, unplaced = instrument(self.text.encode(), self.graphs, FILENAME)
        assert not unplaced
        namespace = {"__name__": "snippet"}
        exec(attach(code, self.probes), namespace)
        return namespace

    def result(self, name="f", taken=0, objective="count-cost"):
        (graph,) = [function for function in self.graphs.functions if function.name == name]
        return FunctionResult(FILENAME, graph, taken, {}, "", objective, NoMemo())

    def after(self, calls, name="f"):
        """The result once this code has run beside the snippet."""
        exec(dedent(calls), self.probed())
        return self.result(name, self.probes.harvest())


def words(result, indexes=None):
    """Missing edges, or these edges, as `code: outcome`."""
    edges = [result.graph.edges[i] for i in (result.missing if indexes is None else indexes)]
    return [f"{edge.code}: {edge.outcome}" for edge in edges]
