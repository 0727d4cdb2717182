"""What the usual ways to the outside world give back, where no annotation says so."""

from __future__ import annotations

from ..terms.nodes import Ref
from .shapes import ANY, BOOL, BYTES, DICT, FLOAT, INT, NONE, STR, Kind, Shape


def _one_of(*values: object) -> Shape:
    return Shape(Kind.LITERAL, values)


#: The shape of what is bytes, or text if the call asks for that.
OUTPUT = Shape(Kind.UNION, (BYTES, STR))
TEXT_OPTIONS = ("text", "universal_newlines", "encoding", "errors")
#: Values of `sys.platform`.
PLATFORMS = ("win32", "darwin", "linux")
_STATUS = _one_of(200, 200, 200, 201, 204, 301, 302, 304, 400, 401, 403, 404, 409, 429, 500, 503)
EXIT_STATUS = _one_of(0, 0, 0, 1, 2, 127, -9)
_REPLY = Shape(Kind.TUPLE, (_one_of(250, 220, 235, 421, 550), BYTES))
_REFUSED = Shape(Kind.DICT, (STR, Shape(Kind.TUPLE, (_one_of(550), BYTES))))
_HEADERS = Shape(Kind.DICT, (STR, STR))
_RESPONSE = {
    **dict.fromkeys(("text", "url", "reason"), STR),
    "status_code": _STATUS,
    "ok": BOOL,
    "content": BYTES,
    "headers": _HEADERS,
    "json": ANY,
}
_REQUESTS = "requests.models", "Response"
_HTTP = "http.client", "HTTPResponse"
_VERBS = ("get", "post", "put", "patch", "delete", "head", "options", "request")

_CLASSES: dict[Ref, dict[str, Shape]] = {
    _REQUESTS: _RESPONSE,
    ("httpx", "Response"): {"status_code": _STATUS},
    _HTTP: {"status": _STATUS, "getcode": _STATUS, "read": BYTES, "reason": STR, "headers": DICT},
    ("smtplib", "SMTP"): {
        **dict.fromkeys(("sendmail", "send_message"), _REFUSED),
        **dict.fromkeys(("connect", "ehlo", "helo", "login", "noop", "quit", "starttls"), _REPLY),
        "has_extn": BOOL,
    },
    ("subprocess", "CompletedProcess"): {
        "returncode": EXIT_STATUS,
        "stdout": OUTPUT,
        "stderr": OUTPUT,
    },
    ("subprocess", "Popen"): {
        **dict.fromkeys(("returncode", "wait"), EXIT_STATUS),
        "poll": Shape(Kind.UNION, (EXIT_STATUS, NONE)),
        "communicate": Shape(Kind.TUPLE, (OUTPUT, OUTPUT)),
        "pid": INT,
    },
    ("socket", "socket"): {"recv": BYTES, "send": INT, "fileno": INT, "connect_ex": INT},
}
#: By a class and the name of an attribute or method, the shape of the value or result.
MEMBERS: dict[tuple[Ref | None, str], Shape] = {
    (ref, name): shape for ref, members in _CLASSES.items() for name, shape in members.items()
}
#: By a function, the shape of its result, or the class.
RESULTS: dict[Ref, Shape | Ref] = {
    **{("requests.api", verb): _REQUESTS for verb in _VERBS},
    **{("requests.sessions", f"Session.{verb}"): _REQUESTS for verb in (*_VERBS, "send")},
    ("urllib.request", "urlopen"): _HTTP,
    ("http.client", "HTTPConnection.getresponse"): _HTTP,
    ("socket", "create_connection"): ("socket", "socket"),
    **dict.fromkeys((("subprocess", "call"), ("os", "system"), ("posix", "system")), EXIT_STATUS),
    ("subprocess", "run"): ("subprocess", "CompletedProcess"),
    ("subprocess", "check_call"): _one_of(0),
    ("subprocess", "check_output"): OUTPUT,
    ("subprocess", "getoutput"): STR,
    ("subprocess", "getstatusoutput"): Shape(Kind.TUPLE, (EXIT_STATUS, STR)),
    **dict.fromkeys((("builtins", "input"), ("getpass", "getpass")), STR),
    ("socket", "gethostbyname"): _one_of("192.0.2.1", "127.0.0.1"),
    **{("time", clock): FLOAT for clock in ("time", "monotonic", "perf_counter")},
    ("django.utils.timezone", "now"): ("datetime", "datetime"),
    ("shutil", "which"): _one_of(None, "/usr/bin/program"),
    ("platform", "system"): _one_of("Linux", "Darwin", "Windows"),
    ("webbrowser", "open"): BOOL,
}
