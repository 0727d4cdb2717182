"""What the JSON report says of one file. Fields may be added, but never changed or removed."""

from __future__ import annotations

from typing import Any

from ..analysis.files import FileResult
from ..analysis.functions import FunctionResult, LoopResult
from ..analysis.paths import Path
from ..cfg.graph import Edge
from . import advice, words


def _status(result: FileResult | FunctionResult) -> dict[str, Any]:
    return {"measured": True} if result.measured else {"measured": False, "reason": result.reason}


def file_entry(file: FileResult, from_run: bool) -> dict[str, Any]:
    return {
        **_status(file),
        "warnings": [{"line": line, "message": message} for line, message in file.warnings],
        "functions": [function_entry(function, from_run) for function in file.functions],
    }


def function_entry(function: FunctionResult, from_run: bool) -> dict[str, Any]:
    measured = function.measured
    return {
        "name": function.name,
        "line": function.line,
        "end_line": function.graph.end_line,
        **_status(function),
        "edges": function.edges,
        "covered": function.covered if measured else None,
        "min_calls": function.min_calls,
        "more_calls": function.more_calls if measured else None,
        "proof": [edge_entry(edge) for edge in function.proof],
        "missing": _missing(function) if measured else [],
        "paths": [
            {**_path(path), "closest_test": function.closest_test(path)}
            for path in (function.paths if measured else [])
        ],
        "extra_calls": function.extra_calls if measured else None,
        "too_tangled": measured and function.too_tangled,
        "loops": [_loop(loop, measured, from_run) for loop in function.loops],
    }


def edge_entry(edge: Edge) -> dict[str, Any]:
    return {
        "line": edge.line,
        "column": edge.column,
        "end_line": edge.end_line,
        "end_column": edge.end_column,
        "code": edge.code,
        "outcome": edge.outcome,
    }


def _missing(function: FunctionResult) -> list[dict[str, Any]]:
    edges, reasons = function.graph.edges, function.unreachable
    pragmas = {barred.edge: barred.pragma for barred in advice.unreachable_edges(function)}
    entries = []
    for index in sorted(function.missing, key=lambda i: (edges[i].line, edges[i].column)):
        entries.append(edge_entry(edges[index]))
        if index in reasons:
            entries[-1] |= {"unreachable": reasons[index], "pragma": pragmas.get(edges[index])}
    return entries


def _steps(path: Path) -> list[dict[str, Any]]:
    return [{**edge_entry(step.edge), "new": step.new} for step in path.steps]


def _path(path: Path) -> dict[str, Any]:
    return {
        "text": words.path_words(path),
        "steps": _steps(path),
        "ending": path.ending and edge_entry(path.ending),
        "cost": path.cost,
        "contradicts": path.contradicts,
    }


def _loop(loop: LoopResult, measured: bool, from_run: bool) -> dict[str, Any]:
    iterations = loop.iterations if measured else []
    return {
        "line": loop.line,
        "code": loop.code,
        "min_iterations": loop.min_iterations,
        "more_iterations": loop.more_iterations if measured else None,
        "text": words.loop_words(loop, from_run) if iterations else "",
        "iterations": [{"steps": _steps(path), "cost": path.cost} for path in iterations],
    }
