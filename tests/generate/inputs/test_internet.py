"""Addresses, networks and URLs are real objects, and suit the code that gets them."""

import ipaddress
from contextlib import suppress
from random import Random
from urllib.parse import ParseResult, SplitResult

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.inputs.providers.internet import Addresses
from pytest_pathcover.generate.inputs.shapes import shape_of
from pytest_pathcover.generate.terms.evaluation import evaluate

SOURCE = """
    import ipaddress

    VPN = ipaddress.ip_network("172.20.0.0/16")

    def may_enter(address, url):
        is_trusted = address in VPN or str(address) == "203.0.113.77"
        return is_trusted and url.port == 8443 and url.path == "/admin"
"""


@pytest.fixture
def builder(load):
    builder = Builder(load(SOURCE).catalog, Random(0))
    builder.scalars.near = builder.catalog.words(0)
    return builder


def values(builder, kind, count):
    return [evaluate(builder.value(shape_of(kind, "lib"))) for _ in range(count)]


@pytest.mark.parametrize("name", [name for _, name in Addresses.classes])
def test_made_and_varied_terms_are_valid_and_can_be_written_back(builder, name):
    kind = getattr(ipaddress, name)
    shape = shape_of(kind, "lib")
    for _ in range(30):
        value = evaluate(builder.vary(builder.value(shape), shape, 0))
        assert type(value) is kind
        assert evaluate(builder.express(value)) == value


@pytest.mark.parametrize("kind", [ipaddress.IPv4Address, ipaddress.IPv6Address])
def test_every_property_of_an_address_is_seen_both_ways(builder, kind):
    addresses = values(builder, kind, 300)
    for name in "private", "global", "loopback", "link_local", "multicast", "unspecified":
        assert {getattr(address, f"is_{name}") for address in addresses} == {True, False}


def test_addresses_lie_in_the_networks_that_the_code_names(builder):
    addresses = values(builder, ipaddress.IPv4Address, 50)
    assert ipaddress.ip_address("172.20.0.1") in addresses
    assert ipaddress.ip_address("203.0.113.77") in addresses


@pytest.mark.parametrize("kind", [ParseResult, SplitResult])
def test_urls_are_parsed_from_texts_with_the_words_of_the_code(builder, kind):
    urls = []
    for _ in range(400):
        with suppress(ValueError):  # a word may be a lone bracket
            urls += values(builder, kind, 1)
    assert len(urls) > 380
    assert {type(url) for url in urls} == {kind}
    assert any(url.path == "/admin" for url in urls)
    assert any(url.netloc.endswith(":8443") for url in urls)
