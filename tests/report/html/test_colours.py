"""The colours of the source, against Python's own tokenizer."""

import io
import keyword
import tokenize

from pytest_pathcover.report.html.listing import _coloured

TEXT = '''

def größe(x, unit="重"):  # if "not" code
    """Two lines,
    # and no comment."""
\f
    return 1e-3 * len(rb'\\\\') if x is not None and unit in "#" else 0x1F'''
KINDS = {tokenize.STRING: "string", tokenize.NUMBER: "literal", tokenize.COMMENT: "comment"}


def cells(text):
    return {(line, at): s.kind for line, s in _coloured(text) for at in range(s.start, s.end)}


def test_each_character_has_the_colour_of_its_token():
    lines, expected = TEXT.split("\n"), {}
    for token in tokenize.generate_tokens(io.StringIO(TEXT).readline):
        if kind := "keyword" if keyword.iskeyword(token.string) else KINDS.get(token.type):
            for line in range(token.start[0], token.end[0] + 1):
                places = [(line, column) for column in range(len(lines[line - 1]))]
                expected |= {place: kind for place in places if token.start <= place < token.end}
    assert cells(TEXT) == expected


def test_source_with_a_syntax_error_is_coloured_too():
    assert cells("def (:$ 'open\nif 1")[2, 0] == "keyword"
