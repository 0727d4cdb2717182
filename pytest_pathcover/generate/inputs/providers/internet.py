"""IP addresses, networks and interfaces, and parsed URLs. A test makes each from one text."""

from __future__ import annotations

import ipaddress
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...terms.nodes import Call, Term, call
from ..provider import ClassProvider, Source
from ..shapes import Shape

_Network = ipaddress.IPv4Network | ipaddress.IPv6Network
_CLASSES = tuple(
    ("ipaddress", f"IPv{version}{kind}")
    for version in (4, 6)
    for kind in ("Address", "Network", "Interface")
)
#: One for each `is_...` property. All are reserved but the last of each version, since only a real
#: network is global: they are those of AS112, which exists to take traffic that went astray.
_NETWORKS = (
    *("192.0.2.0/24", "10.0.0.0/8", "10.1.2.0/30", "127.0.0.0/8", "169.254.0.0/16"),
    *("224.0.0.0/4", "240.0.0.0/4", "0.0.0.0/32", "192.175.48.0/24"),
    *("2001:db8::/32", "fd00::/8", "::1/128", "fe80::/10", "ff00::/8", "::/128"),
    *("::ffff:192.0.2.0/120", "2002:c000:200::/40", "2620:4f:8000::/48"),
)
#: How often a network is one that the code names, if it names any.
_OWN_NETWORK = 0.6

_PARSERS = {"ParseResult": "urlparse", "SplitResult": "urlsplit"}
#: The parts of a URL in their order: the plain one, then others. `{}` is a word of the code's.
_URL_PARTS = (
    ("https://", "http://", "{}://", "//"),
    ("", "alice@", "alice:example-secret@"),
    ("example.com", "{}", "api{}", "{}.example.com", "localhost", "192.0.2.10"),
    ("", ":8080", ":{number}"),
    ("/docs", "", "/", "{}", "/{}", "/docs/{}", "/notes{}"),
    ("", "?page=2", "?{}=1", "?{}={}"),
    ("", "#top", "#{}"),
)
#: How often a part is not the plain one.
_UNUSUAL_PART = 0.3


class Addresses(ClassProvider):
    classes, varies = _CLASSES, _CLASSES

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return _of_class(shape.parts[0].__name__, source)

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        return _of_class(term.ref[1], source)  # a changed text would seldom be an address


def _of_class(name: str, source: Source) -> Call:
    random, version = source.random, int(name[3])
    words = source.scalars.words()
    constants = (t for t in words.objects if isinstance(t, Call) and t.ref in _CLASSES)
    own = list(_networks([*words.strings, *(str(t.children[0]) for t in constants)], version))
    is_own = own and random.random() < _OWN_NETWORK
    network = random.choice(own if is_own else list(_networks(_NETWORKS, version)))
    if name.endswith("Network"):
        return call("ipaddress", name, str(network))
    offset = random.choice((1, 1, 1, 10, 10, 0, network.num_addresses - 1))
    address = network[offset % network.num_addresses]
    prefix = f"/{network.prefixlen}" if name.endswith("Interface") else ""
    return call("ipaddress", name, f"{address}{prefix}")


def _networks(texts: Sequence[str], version: int) -> Iterator[_Network]:
    """An address is a network of one."""
    for text in texts:
        if text.count("." if version == 4 else ":") >= 2:  # spares most texts an exception
            with suppress(ValueError):
                if (network := ipaddress.ip_network(text, strict=False)).version == version:
                    yield network


class Urls(ClassProvider):
    """A parser's text is varied like any other argument."""

    classes = tuple(("urllib.parse", name) for name in _PARSERS)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        random, scalars = source.random, source.scalars
        url = ""
        for plain, *others in _URL_PARTS:
            part = random.choice(others) if random.random() < _UNUSUAL_PART else plain
            url += part.format(scalars.token(), scalars.token(), number=abs(scalars.integer()))
        return call("urllib.parse", _PARSERS[shape.parts[0].__name__], url)
