"""Find the functions of one file and build the graph of each."""

from __future__ import annotations

from astroid import nodes

from . import knowledge
from .draft import Draft, Place
from .evidence import find_evidence, shown_by_entry
from .finish import apply_waivers, drop_untestable, packed_edges
from .graph import MODULE, Evidence, Function, Rules, Site, SourceGraphs
from .headers import first_line
from .learning import packed_facts
from .module import ModuleStatements
from .names import declarations
from .pragmas import Pragmas
from .source import MAX_SOURCE_BYTES, Source, digest, room_for_deep_trees
from .statements import Statements
from .tree import astroid_tree

MAX_EDGES = 50_000
_MODULE = Place(1, 0, 1, 0, "")


def build(data: bytes, rules: Rules) -> SourceGraphs:
    """Return the graphs of a file's functions, or the reason why it has none. Runs no user code."""
    if len(data) > MAX_SOURCE_BYTES:
        return SourceGraphs(digest(data), f"larger than {MAX_SOURCE_BYTES // 10**6} MB")
    try:
        with room_for_deep_trees():
            return _File(Source(data), rules).build(digest(data))
    except SyntaxError as error:
        where = f" at line {error.lineno}" if error.lineno else ""
        reason = f"syntax error{where}: {error.msg}"
    except (RecursionError, MemoryError):
        reason = "nested too deeply to analyse"
    except (UnicodeError, LookupError, ValueError) as error:
        unreadable = isinstance(error, UnicodeError) or b"\0" in data or "encoding" in str(error)
        reason = f"not Python text: {error}" if unreadable else _fault(error)
    except _TooLargeError as error:
        reason = str(error)
    except Exception as error:  # syntax newer than astroid or than us; the run must go on
        reason = _fault(error)
    return SourceGraphs(digest(data), reason)


def _fault(error: Exception) -> str:
    return f"syntax that pathcover cannot analyse ({type(error).__name__}: {error})"


class _TooLargeError(Exception):
    pass


class _File:
    def __init__(self, source: Source, rules: Rules) -> None:
        self.source = source
        self.level, self.module_level = rules.level, rules.module_level
        self.tree = astroid_tree(source)
        self.pragmas = Pragmas(source, rules)
        self.declarations = declarations(source, self.tree)
        self.sites: list[Site] = []
        self.evidence: dict[int, Evidence] = {}
        self.functions: list[Function] = []
        #: Classes that stand directly in a function.
        self.local_classes: list[nodes.ClassDef] = []

    def build(self, source_digest: str) -> SourceGraphs:
        self._scope(self.tree, "", "")
        if self.module_level:
            self._module()
        self.functions.sort(key=lambda f: (f.name != MODULE, f.line, f.column))
        warnings = self.pragmas.warnings
        if self.level == "condition":
            warnings += [
                (waiver.line, "this pathcover pragma matches no counted condition on its line")
                for waiver in self.pragmas.waivers
                if not waiver.used
            ]
        return SourceGraphs(
            source_digest,
            functions=tuple(self.functions),
            sites=tuple(self.sites),
            evidence=tuple(evidence for _, evidence in sorted(self.evidence.items())),
            warnings=tuple(sorted(warnings)),
        )

    def _scope(self, node: nodes.NodeNG, name: str, opaque: str) -> None:
        """Walk one body, then those inside it. Module and class bodies only lead to functions."""
        counted = isinstance(node, nodes.FunctionDef | nodes.Lambda)
        first_probe = len(self.sites)
        draft = Draft(_MODULE, self.sites if counted else [])
        walker = Statements(self.source, self.level, draft, self.pragmas)
        if type(node) is nodes.Lambda:
            self._lambda_body(node, walker)
        else:
            walker.block(node.body, excluded=counted and knowledge.is_only_declared(node))
        if counted:
            self._keep(node, name, opaque, draft, first_probe)
        elif stray := next((s for s in draft.steps if s.outcome == "returned"), None):
            raise SyntaxError("'return' outside a function", ("", stray.place.line, 0, ""))
        for inner, excluded in walker.scopes:
            if excluded or self._is_left_out(inner):
                continue
            if counted and type(inner) is nodes.ClassDef and not opaque:
                self.local_classes.append(inner)
            jit = type(inner) is not nodes.Lambda and knowledge.jit_decorator(inner)
            reason = opaque or (f"compiled by @{jit}" if jit else "")
            self._scope(inner, f"{name}.{inner.name}" if name else inner.name, reason)

    def _module(self) -> None:
        """A walk of its own, after the others, so that functions have the same sites without it."""
        first_probe = len(self.sites)
        draft = Draft(_MODULE, self.sites)
        walker = ModuleStatements(self.source, self.level, draft, self.pragmas)
        walker.module(self.tree, self.local_classes)
        self._keep(self.tree, MODULE, "", draft, first_probe)
        if self.level == "branch":
            self.evidence |= walker.annotation_evidence()

    def _is_left_out(self, node: nodes.NodeNG) -> bool:
        if type(node) is nodes.Lambda:
            return self.level == "branch"  # it lies inside a line
        return isinstance(node, nodes.FunctionDef) and knowledge.is_overload(node)

    @staticmethod
    def _lambda_body(node: nodes.Lambda, walker: Statements) -> None:
        draft, place = walker.draft, walker.place(node.body)
        span = node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
        walker.require(draft.extend("reached", place), node, draft.new_probe(("called", *span)))
        walker.value(node.body)
        draft.extend("returned", place)

    def _keep(self, node: nodes.NodeNG, name: str, opaque: str, draft: Draft, probe: int) -> None:
        if len(draft.steps) > MAX_EDGES:
            raise _TooLargeError(f"{name} has more than {MAX_EDGES:,} edges")
        line, column, start, end = self._extent(node)
        if self.level == "branch":
            self.evidence |= find_evidence(draft, start)
            if name != MODULE:
                opaque = opaque or self._on_def_line(node, draft)
        apply_waivers(draft, self.pragmas)
        drop_untestable(draft)
        if not any(step.required for step in draft.steps):
            return
        self.functions.append(
            Function(
                name=name,
                line=line,
                column=column,
                first_line=start,
                end_line=end,
                opaque=opaque,
                first_probe=probe,
                end_probe=len(self.sites),
                packed_facts=packed_facts(node, draft, self.declarations),
                size=draft.size,
                required=tuple(n for n, step in enumerate(draft.steps) if step.required),
                required_probes=tuple(s.probe - probe for s in draft.steps if s.required),
                packed_edges=packed_edges(draft),
                loops=tuple(sorted(draft.loops)),
            )
        )

    def _extent(self, node: nodes.NodeNG) -> tuple[int, int, int, int]:
        """The `line`, `column`, `first_line` and `end_line` of a `Function`."""
        if node is self.tree:
            return 1, 0, 1, node.body[-1].end_lineno if node.body else 1
        column = self.source.column(node.lineno, node.col_offset)
        return node.lineno, column, first_line(node), node.end_lineno

    def _on_def_line(self, node: nodes.FunctionDef, draft: Draft) -> str:
        """A body on the `def` line is shown by the arc that enters the function."""
        step, start = draft.steps[0], first_line(node)
        if step.lines is None or step.excused or not node.body:
            return ""
        if self.source.starts_line(node.body[0].lineno, node.body[0].col_offset):
            return ""
        step.required = True
        self.evidence[step.probe] = shown_by_entry(step.lines, start)
        return "coverage.py cannot tell its call from the module's start" if start == 1 else ""
