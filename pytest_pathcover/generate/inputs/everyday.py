"""The values that a person would write in a test, by the name of what takes them.

They are only offers: each is run before it is used. Hosts and addresses are those reserved for
examples, so no test names anybody's machine.
"""

from __future__ import annotations

import re
from functools import cache

from ..terms.nodes import DictOf, Lambda, Scalar, Term, call

#: A pattern for a word of the name, and its values. The last word of a name is asked first, as in
#: `user_email`, and then the others, as in `url_to_open`.
_BY_WORD: list[tuple[str, tuple[Scalar, ...]]] = [
    ("e?mail|recipient|sender|cc", ("alice@example.com", "bob@example.org")),
    (
        "ur[li]|link|href|endpoint|location|origin|referr?er|next|redirect",
        (
            *("https://example.com/docs", "https://example.org/login?next=home", "/account"),
            *("http://example.com:8080/api", "docs/index.html"),
        ),
    ),
    ("host|hostname|domain|server|netloc", ("example.com", "api.example.org")),
    ("ip|addr|address", ("192.0.2.10", "2001:db8::1", "12 High Street")),
    ("port", (8080, 443)),
    (
        r"\w*path|\w*file|filename|fname|cert",
        ("notes.txt", "data.json", "docs/report.csv"),
    ),
    (r"\w*dir|directory|dirname|folder|root|cwd", ("reports", "build", "docs/images", ".")),
    ("ext|extension", (".txt", ".csv")),
    ("user|username|login|author|owner|customer|account", ("alice", "bob")),
    ("token|salt", ("example-token", "other-token")),
    ("app|application|module|package", ("shop.main:app", "shop")),
    ("glob|include|exclude|ignore", ("*.txt", "*.log")),
    ("provider|backend|service|oauth", ("example", "local")),
    ("name|label|tag|slug|category|group|topic", ("report", "Alice", "monthly-report", "draft")),
    ("alias|table|schema", ("orders", "customers")),
    (
        "key|field|attr|attribute|column|col|option|param",
        ("color", "size", "title", "owner", "city"),
    ),
    ("title|subject|heading", ("Monthly report", "Welcome")),
    (
        "text|string|message|msg|body|content|description|comment|line|sentence|reason|payload",
        ("hello world", "The quick brown fox", "Hello, World!", "first line\nsecond line"),
    ),
    ("word|noun|term|unit|item", ("apple", "table", "city")),
    ("prefix", ("hello", "app_", "/api")),
    ("suffix", ("world", ".txt", "_old")),
    ("sep|separator|delim|delimiter", (",", "-", "_", " ")),
    ("indent|margin|padding", ("    ", "> ", 4)),
    ("char|character|letter|ch", ("x", "7", "-")),
    ("html|markup|xml", ("<p>Hello <b>world</b></p>",)),
    ("json", ('{"name": "Alice"}',)),
    ("sql|query", ("SELECT name FROM users", "page=2&sort=name")),
    ("command|cmd|script", ("status", "list --all")),
    ("arg|argv", ("--verbose", "notes.txt", "two words")),
    ("method|verb", ("GET", "POST")),
    ("header", ("Accept", "Content-Type")),
    ("encoding|charset", ("utf-8", "ascii", "latin-1")),
    ("lang|language|locale", ("en", "fr", "en_US")),
    ("currency", ("EUR", "USD")),
    ("country|region", ("FR", "US")),
    ("color|colour", ("red", "#336699")),
    ("phone", ("+1 202 555 0143",)),
    ("version|release", ("1.2.3", "2.0.0", 2)),
    ("date|birthday|deadline", ("2024-03-15", "2023-12-01")),
    ("time|timestamp", ("2024-03-15T09:30:00", "09:30", 1_700_000_000)),
    ("uuid|guid", ("12345678-1234-4678-9234-567812345678",)),
    ("revision|rev|commit|sha|head", ("a1b2c3", "d4e5f6", "0f9e8d")),
    ("view|route", ("index", "/account")),
    ("scheme|protocol", ("https", "http")),
    ("id|pk", (42, 7, "order-42")),
    ("status|code", (200, 404, "active")),
    ("year", (2024, 1999)),
    ("month|day|hour|minute|week", (3, 10)),
    ("age", (30, 12, 70)),
    ("timeout|seconds|delay|interval|ttl|duration", (30, 5, 2.5)),
    ("price|amount|total|cost|balance|weight|score", (25, 120, 19.5)),
    ("rate|ratio|fraction|probability|factor", (0.25, 0.5)),
    ("percent|percentage|discount", (20, 15)),
    ("width|height|length|len|size|limit|max|capacity", (10, 20, 5, 80)),
    ("count|quantity|times|retries|precision|digits|ndigits|depth|window", (3, 2, 5)),
    ("index|idx|pos|position|offset|start", (1, 0, 2)),
]
_SECRETS = ("example-secret", "other-secret")
#: For a value whose name says nothing.
TEXTS = (
    "hello",
    "hello world",
    "apple",
    "Hello World",
    "first_name",
    "well-known",
    "42",
    "café",
    "hi",
    "/docs",
    "first line\nsecond line\n",
)
INTEGERS = (3, 2, 5, 7, 12, 42)
FLOATS = (2.5, 1.5, 0.25, 12.75, -2.5)
_SENTENCE = "The quick brown fox jumps over the lazy dog and runs into the wood"
#: For a text that is to be turned down.
REFUSED = ("invalid", "not valid!")
#: For a check of the type.
WRONG = (None, 42, "text")
#: What stands for "any text", and tells a reader nothing.
PLACEHOLDERS = frozenset({"abc", "foo", "bar", "baz", "xyz", "aaa"})

#: Common words, chosen for the variety of their spelling, to stand in for runs of letters.
WORDS = tuple(
    re.findall(
        r"\w+",
        """apple table city box church dish class quiz day key leaf knife potato photo bus child
        mouse person sheep news series status index analysis house garden window river yellow
        green black white orange purple water bread cheese coffee sugar lemon cherry tomato
        school teacher science language question answer number letter paper pencil picture music
        night light laugh ghost though thumb climb lamb knight knee gnome sign write wrong whale
        wheel watch kitchen judge bridge edge badge nation station vision mission special social
        ocean machine scheme phone graph queen quick square zebra lazy jazz extra taxi anxious
        young year yard beyond eye every seven voice value movie cookie agent engine giant magic
        ticket clock back account accept success happy funny running jumped walked agreed hoping
        faster slowly useful kindness national relation active simple little middle bottle
        cat dog bird fish horse tiger wolf fox owl cow egg ice oak ant bee sun sky sea air
        books boxes cities stories wishes glasses buses heroes leaves days keys women men feet
        hello world first second last name title draft report order price total user admin guest
        north south east west summer winter monday friday march august london paris berlin
        alice bob carol david emma frank grace henry smith jones miller schmidt the and of to in
        is it on at by an or no not yes my we up go one two three ten brown word words line valid
        invalid known well example com org www http https docs txt csv html json api app old new""",
    )
)


#: For a parameter that names an object, where a text did as well because it is not used.
_BY_OBJECT: list[tuple[str, tuple[Term, ...]]] = [
    ("exc|exception", (call("builtins", "ValueError", "something went wrong"),)),
    (
        "context|ctx|options|opts|config|settings|params|environ|headers|attrs|map|mapping|kwargs",
        (DictOf(()),),
    ),
    ("func|fn|function|callback", (Lambda("", None), Lambda("*args, **kwargs", None))),
    (
        "request|response|connection|conn|cursor|session|db|client|model|instance|obj"
        "|compiler|queryset|manager|engine|loop|logger",
        (None,),
    ),
]
#: The numbers of a column: they rise and fall, as measurements do.
COLUMN = (10, 12, 11, 14, 13, 17, 15, 16, 20, 18, 19, 23, 21, 20, 24, 27)


def of_length(size: int) -> list[str]:
    """For code that only counts the characters."""
    words = [word for word in WORDS if len(word) == size][:2]
    return words or ["x" * size if size == 1 or size > len(_SENTENCE) else _SENTENCE[:size]]


@cache
def object_for(name: str) -> tuple[Term, ...]:
    """The usual fillers for an object of this name, if there are any."""
    word = name.lower().rpartition("_")[2]
    return next((terms for pattern, terms in _BY_OBJECT if re.fullmatch(pattern, word)), ())


def names_an_object(name: str) -> bool:
    """Is a text or a number most unlikely to be meant? `obj` and `model` are often either."""
    return bool(object_for(name)) and not name.endswith(("obj", "model", "engine", "db", "config"))


@cache
def suited_to(name: str) -> tuple[Scalar, ...]:
    """Values for a parameter, field or key of this name; none if the name says nothing."""
    if re.search("password|passwd|secret|api_?key", name, re.IGNORECASE):
        return _SECRETS
    if re.search("new_?line|line_?(end|sep|term)|^eol$", name, re.IGNORECASE):
        return "\n", "\r\n"
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    for word in map(str.lower, reversed(words)):
        for pattern, values in _BY_WORD:
            if re.fullmatch(f"({pattern})(e?s)?", word):
                return values
    return ()
