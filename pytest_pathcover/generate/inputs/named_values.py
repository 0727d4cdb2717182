"""Values that suit a name, so that a `url` gets past the parser and a `method` past the check."""

from __future__ import annotations

import functools

from ..terms.nodes import Scalar
from .catalog import Catalog
from .everyday import suited_to
from .shapes import PATH, Shape, fits


def everyday_values(name: str, shape: Shape, catalog: Catalog) -> list[Scalar]:
    """The project's own defaults for that name count double. A path is left to its provider."""
    values = (*suited_to(name), *_defaults(catalog).get(name, ()) * 2)
    return [] if shape == PATH else [value for value in values if fits(value, shape, {})]


@functools.cache
def _defaults(catalog: Catalog) -> dict[str, tuple[Scalar, ...]]:
    """By a parameter's name, the texts that the project's signatures give it."""
    found: dict[str, dict[Scalar, None]] = {}
    for entry in filter(None, catalog.entries.values()):
        for parameter in entry.parameters:
            if type(parameter.default) is str and parameter.default:
                found.setdefault(parameter.name, {})[parameter.default] = None
    return {name: tuple(values) for name, values in found.items()}
