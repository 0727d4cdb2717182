"""The HTML report: an index and a page for each file, which work offline."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

from ...analysis.results import Results
from .file_page import file_page
from .frame import ASSETS, INDEX, page_name
from .index_page import index_page


def render(results: Results) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and bytes. The index, which links to the others, comes last."""
    for name in ASSETS:
        yield name, (files(__name__) / "assets" / name).read_bytes()
    for file in results.files:
        yield page_name(file.name), file_page(results, file).encode()
    yield INDEX, index_page(results).encode()
